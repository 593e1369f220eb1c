//! Games in normal form: payoff tensors, best responses, the catalogue and file formats.

mod catalogue;
mod families;
pub(crate) mod format;
pub(crate) mod joint;
mod mixed;
mod response;
mod tabulated;
mod tensor;

pub use crate::sheet::source::{Decimal, Labels};
pub use catalogue::catalogue;
pub(crate) use catalogue::is_builtin;
pub use format::options::{Format, MatrixAs, ReadOptions};
pub(crate) use response::SeatView;
pub use tensor::Game;
pub(crate) use tensor::Parts;
pub(crate) use tensor::{MAX_PAYOFFS, count_profiles_within, have_constant_sum, unflatten};
