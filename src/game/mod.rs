//! Games in normal form: payoff tensors, best responses, the catalogue and file formats.

mod catalogue;
mod families;
pub(crate) mod format;
pub(crate) mod joint;
mod response;
mod tensor;

pub use catalogue::catalogue;
pub(crate) use catalogue::is_builtin;
pub use format::options::{Format, ReadOptions};
pub(crate) use response::SeatView;
pub use tensor::Game;
pub(crate) use tensor::Parts;
pub(crate) use tensor::{MAX_PAYOFFS, count_profiles_within, unflatten};
