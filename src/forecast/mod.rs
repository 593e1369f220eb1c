//! Calibrated forecasters, their scores, and natures to try them against.
//!
//! Any model becomes calibrated by serving as a forecaster's [`Hint`]:
//!
//! ```
//! use equicast::forecast::{Forecaster, Hint};
//!
//! /// Always sure of outcome 0, and wrong half the time.
//! struct Overconfident;
//!
//! impl Hint for Overconfident {
//!     fn predict(&mut self, forecast: &mut [f64]) {
//!         forecast.copy_from_slice(&[1.0, 0.0]);
//!     }
//!     fn observe(&mut self, _outcome: usize) {}
//! }
//!
//! let mut forecaster = Forecaster::new("adaptive", 2, 1)?.with_hint(Overconfident);
//! for round in 0..100_000 {
//!     forecaster.forecast()?;
//!     forecaster.observe(round % 2)?;
//! }
//! assert!(forecaster.scores().calibration_l1.unwrap() < 0.02);
//! # Ok::<(), equicast::Error>(())
//! ```

mod adaptive;
mod alias;
mod blackwell;
mod cells;
pub(crate) mod comparison;
mod decision;
mod doubling;
mod foster;
mod foster_vohra;
mod grid;
mod hint;
mod minimax;
pub(crate) mod model;
mod multiplicative;
pub(crate) mod nature;
mod projection;
mod regions;
pub(crate) mod registry;
pub(crate) mod run;
pub(crate) mod score;
pub(crate) mod sequence;
mod threshold;
mod uncalibrated;

pub(crate) use alias::Alias;
pub use hint::Hint;
pub(crate) use regions::Regions;
pub use score::Scores;

use crate::base::error::{Result, ensure};
use crate::base::random::Random;
use crate::base::{numeric, spec};
use score::{Diagrams, Scorer};

pub(crate) const MAX_OUTCOMES: usize = 1 << 24;

/// The forecast that was drawn from the mix.
#[derive(Clone, Copy)]
struct Issued {
    index: usize,
    /// Its region, if the method has had to work that out.
    region: Option<usize>,
    /// A small number that stands for it for good, if it has one.
    serial: Option<usize>,
}

/// A rule that turns the past and a hint into a mix over forecasts: the paper's psi.
trait Method: Send {
    fn plan(&mut self, hint: &[f64]) -> Result<()>;

    /// Whether the last round's mix will do for one with no chosen hint, which then needs no [`plan`](Self::plan).
    fn keeps_mix(&self) -> bool {
        false
    }

    /// As [`plan`](Self::plan), with a hint that the user chose.
    fn plan_near(&mut self, hint: &[f64]) -> Result<()> {
        self.plan(hint)
    }

    /// The mix's weights. Some may be 0.
    fn weights(&self) -> &[f64];

    /// Writes the mix's forecast number `index`.
    fn point(&self, index: usize, out: &mut [f64]);

    /// Learns that forecast number `index` was drawn and `outcome` followed.
    fn observe(&mut self, index: usize, outcome: usize);

    /// The region of forecast number `index`, if the method has had to work it out.
    fn region(&self, _index: usize) -> Option<usize> {
        None
    }

    /// Writes the mix's forecast number `index`, and says what is known of it.
    fn issue(&self, index: usize, out: &mut [f64]) -> Issued {
        self.point(index, out);
        Issued { index, region: self.region(index), serial: None }
    }

    /// Frees the memory that grows, and goes on as `decision`. `false` for a method that cannot.
    fn become_decision(&mut self) -> Result<bool> {
        Ok(false)
    }

    /// The round whose outcome first showed the hint to be miscalibrated, for a method that tests it.
    fn hint_rejected_in(&self) -> Option<u64> {
        None
    }

    /// Says that skill matters: the hint should be followed as far as the guarantee allows.
    fn trust_hint(&mut self) {}

    /// Adds the scores that only the method knows.
    fn report(&self, _scores: &mut Scores) {}

    /// The memory that grows with the rounds played.
    fn bytes(&self) -> usize {
        0
    }

    /// The number of grid points that must fill up within `rounds` for the score to come down.
    fn points_to_fill(&self, _rounds: u64) -> f64 {
        0.0
    }

    /// Writes the mean of the mix. `point` is scratch space.
    fn mean(&self, point: &mut [f64], out: &mut [f64]) {
        out.fill(0.0);
        for (index, &weight) in self.weights().iter().enumerate().filter(|pair| *pair.1 > 0.0) {
            self.point(index, point);
            numeric::add_scaled(out, weight, point);
        }
    }
}

/// Forecasts a sequence of outcomes, and keeps its own scores. Call [`forecast`](Self::forecast) and
/// [`observe`](Self::observe) in turn.
pub struct Forecaster {
    name: String,
    guarantee: &'static str,
    method: Box<dyn Method>,
    hint: Box<dyn Hint>,
    hint_bytes: usize,
    /// A caller's hint may be anything; the built-in ones need no checking.
    foreign_hint: bool,
    /// Whether the user chose the hint.
    chosen_hint: bool,
    hinted: Vec<f64>,
    forecast: Vec<f64>,
    /// What was drawn for the round in play.
    drawn: Option<Issued>,
    random: Random,
    scorer: Scorer,
    memory_limit: usize,
    /// What a reader of its scores must know.
    notice: Option<String>,
}

impl Forecaster {
    /// The forecaster written `spec`, such as `adaptive` or `blackwell:epsilon=0.05:hint=markov`. With no game to
    /// give it best responses, `decision` groups forecasts by their likeliest outcome.
    pub fn new(spec: &str, outcomes: usize, seed: u64) -> Result<Self> {
        ensure!(
            (1..=MAX_OUTCOMES).contains(&outcomes),
            Invalid,
            "there must be from 1 to {MAX_OUTCOMES} outcomes, not {outcomes}"
        );
        registry::build(spec, outcomes, Regions::by_likeliest(outcomes), Alias::CURRENT, Random::new(seed, 0))
    }

    /// Follows `hint` wherever calibration allows, in place of the built-in one.
    pub fn with_hint(self, hint: impl Hint + 'static) -> Self {
        Self { hint: Box::new(hint), foreign_hint: true, chosen_hint: true, ..self }
    }

    /// The forecaster in use. `calibrated` gives the name of the one it chose.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is proved of it.
    pub fn guarantee(&self) -> &'static str {
        self.guarantee
    }

    /// This round's forecast. Asking again before [`observe`](Self::observe) gives the same one.
    pub fn forecast(&mut self) -> Result<&[f64]> {
        if self.drawn.is_none() {
            if self.chosen_hint || !self.method.keeps_mix() {
                self.predict()?;
                self.plan(self.chosen_hint)?;
            }
            self.draw();
        }
        Ok(&self.forecast)
    }

    /// As [`forecast`](Self::forecast), with this round's hint given directly.
    pub fn forecast_near(&mut self, hint: &[f64]) -> Result<&[f64]> {
        if self.drawn.is_none() {
            self.hinted = spec::distribution(hint, self.outcomes()).map_err(|error| error.within("the hint"))?;
            self.plan(true)?;
            self.draw();
        }
        Ok(&self.forecast)
    }

    #[inline]
    fn predict(&mut self) -> Result<()> {
        self.hint.predict(&mut self.hinted);
        if self.foreign_hint {
            spec::check_distribution(&self.hinted, self.outcomes()).map_err(|error| error.within("the hint"))?;
            numeric::normalise(&mut self.hinted);
        }
        Ok(())
    }

    #[inline]
    fn plan(&mut self, chosen_hint: bool) -> Result<()> {
        if self.bytes() > self.memory_limit {
            self.meet_memory_limit()?;
        }
        if chosen_hint { self.method.plan_near(&self.hinted) } else { self.method.plan(&self.hinted) }
    }

    #[inline]
    fn draw(&mut self) {
        let weights = self.method.weights();
        let index = if weights.len() == 1 { 0 } else { self.random.pick(weights) };
        self.drawn = Some(self.method.issue(index, &mut self.forecast));
    }

    #[cold]
    fn meet_memory_limit(&mut self) -> Result<()> {
        let (name, megabytes, rounds) = (&self.name, self.memory_limit >> 20, self.scorer.rounds());
        let reached = format!("{name} reached its memory limit of {megabytes} MB after {rounds} rounds");
        ensure!(
            self.method.become_decision()?,
            Limit,
            "{reached}; use a larger epsilon, `decision`, or a larger memory=MB"
        );
        self.notice = Some(format!(
            "{reached} and went on as `decision`, which has no calibration score; a larger memory=MB puts that off"
        ));
        self.guarantee = registry::AFTER_MEMORY_LIMIT;
        self.memory_limit = usize::MAX;
        self.scorer.forget_cells();
        Ok(())
    }

    /// What has happened to it that its scores do not show, such as that it reached its memory limit.
    pub fn notice(&self) -> Option<&str> {
        self.notice.as_deref()
    }

    /// Ends the round with what happened.
    pub fn observe(&mut self, outcome: usize) -> Result<()> {
        ensure!(
            outcome < self.outcomes(),
            Invalid,
            "there is no outcome {outcome}; they run from 0 to {}",
            self.outcomes() - 1
        );
        ensure!(self.drawn.is_some(), WrongState, "ask for the forecast before giving the outcome");
        self.record(outcome);
        Ok(())
    }

    /// [`observe`](Self::observe), for callers that cannot get it wrong.
    pub(crate) fn record(&mut self, outcome: usize) {
        if let Some(drawn) = self.drawn.take() {
            self.method.observe(drawn.index, outcome);
            self.hint.observe(outcome);
            self.scorer.record_numbered(drawn.serial, &self.forecast, outcome);
        }
    }

    /// The scores of the rounds so far.
    pub fn scores(&self) -> Scores {
        let mut scores = self.scorer.scores();
        if self.scorer.rounds() > 0 {
            self.method.report(&mut scores);
        }
        scores
    }

    /// The scores with what is too slow or too bulky for every checkpoint.
    pub(crate) fn final_scores(&self) -> (Scores, Diagrams) {
        (Scores { calibration_uniform: self.scorer.uniform(), ..self.scores() }, self.scorer.diagrams())
    }

    pub(crate) fn outcomes(&self) -> usize {
        self.forecast.len()
    }

    /// The forecast last drawn.
    pub(crate) fn latest(&self) -> &[f64] {
        &self.forecast
    }

    pub(crate) fn region(&self) -> Option<usize> {
        self.drawn?.region
    }

    pub(crate) fn has_chosen_hint(&self) -> bool {
        self.chosen_hint
    }

    pub(crate) fn hint_rejected_in(&self) -> Option<u64> {
        self.method.hint_rejected_in()
    }

    /// The mix that this round's forecast was drawn from.
    pub(crate) fn mix(&self) -> Vec<(Vec<f64>, f64)> {
        let weighted = self.method.weights().iter().enumerate().filter(|pair| *pair.1 > 0.0);
        let entry = |(index, &weight)| {
            let mut point = vec![0.0; self.outcomes()];
            self.method.point(index, &mut point);
            (point, weight)
        };
        weighted.map(entry).collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.method.bytes() + self.scorer.bytes() + self.hint_bytes
    }

    /// Says so if the grid is too fine for the score to come down within `rounds`.
    pub(crate) fn warning(&self, rounds: u64) -> Option<String> {
        let points = self.method.points_to_fill(rounds);
        let size = if points < 1e7 {
            format!("{points:.0}")
        } else if points < 1e300 {
            format!("{points:.1e}")
        } else {
            "over 1e300".into()
        };
        (points * 5.0 > rounds as f64).then(|| {
            format!(
                "{} has a grid of {size} points, too fine for {rounds} rounds: its score may stay high. Use a larger \
                 epsilon, more rounds or `decision`",
                self.name
            )
        })
    }
}

#[cfg(test)]
mod tests;
