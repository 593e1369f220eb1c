//! Playing a plan's matches, and what is kept of each.

use serde::{Deserialize, Serialize};

use super::plan::{Entrant, Plan};
use super::runs::{Run, curve};
use crate::base::error::{ErrorKind, Result};
use crate::base::parallel;
use crate::engine::ending::Ending;
use crate::engine::{Checkpoint, Match, analysis, frequencies};
use crate::equilibrium::Since;

const ROUNDS_PER_LOOK: u64 = 64;
const MAX_KEPT_PROFILES: usize = 256;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SeatResult {
    /// The mean over the rounds played. After a forfeit the rest count too: as the worst payoff for whoever
    /// forfeited and the best for the others.
    pub payoff: f64,
    pub swap_regret: f64,
    pub calibration_l1: Option<f64>,
    pub decision_bias: Option<f64>,
    pub substitutions: u64,
    pub forfeited: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MatchResult {
    pub number: u64,
    pub seed: u64,
    pub error: Option<String>,
    /// The rounds played, if it was cancelled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancelled_after: Option<u64>,
    pub seats: Vec<SeatResult>,
    pub since_round: Option<u64>,
    pub rate: Option<f64>,
    /// The round, the relative gap and the distance, at rounds 1, 2, 5, 10, 20, ... and the last.
    pub curve: Vec<(u64, f64, Option<f64>)>,
    /// Missing from the results of format 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ending: Option<Ending>,
    /// How often each profile was played, in a small game.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub joint: Vec<u64>,
}

impl MatchResult {
    pub fn failed(plan: &Plan, number: u64, error: impl ToString) -> Self {
        Self { number, seed: plan.seed(number), error: Some(error.to_string()), ..Self::default() }
    }

    pub fn into_run(self) -> Run {
        let Self { since_round, rate, curve, ending, .. } = self;
        let payoffs = self.seats.iter().map(|seat| seat.payoff).collect();
        Run { since_round, rate, curve, ending, place: frequencies(&self.joint), payoffs }
    }

    /// Its number and its JSON, as the store takes them.
    pub fn line(&self) -> Result<(u64, String)> {
        Ok((self.number, serde_json::to_string(self)?))
    }

    /// The last of `checkpoints` is at the last round played.
    pub fn measure(
        plan: &Plan,
        number: u64,
        seed: u64,
        checkpoints: &[Checkpoint],
        joint: Vec<u64>,
        since: Since,
        forfeited: &[usize],
    ) -> Self {
        let game = &plan.games[plan.lineup(number).game].1;
        let since = if plan.every_round { since } else { Since::Checkpoints };
        let (last, verdict) = (checkpoints.last(), Checkpoint::verdict(checkpoints, plan.tolerance, since));
        let played = last.map_or(0, |last| last.round);
        let unplayed = if forfeited.is_empty() { 0.0 } else { 1.0 - played as f64 / plan.rounds as f64 };
        let seat = |seat: usize| {
            let (view, stats) = (game.view(seat), last.map(|last| last.players[seat].clone()).unwrap_or_default());
            let forfeited = forfeited.contains(&seat);
            let walkover = if forfeited { view.lowest } else { view.lowest + view.range };
            SeatResult {
                payoff: stats.regret.mean_payoff * (1.0 - unplayed) + walkover * unplayed,
                swap_regret: stats.regret.swap_regret,
                calibration_l1: stats.scores.calibration_l1,
                decision_bias: stats.scores.decision_bias,
                substitutions: 0,
                forfeited,
            }
        };
        let distance = |point: &Checkpoint| {
            (plan.distance && !point.joint.is_empty()).then(|| analysis::distance(game, &point.joint).ok()).flatten()
        };
        Self {
            number,
            seed,
            error: None,
            cancelled_after: None,
            seats: (0..game.seats()).map(seat).collect(),
            since_round: verdict.since_round,
            rate: verdict.rate,
            curve: curve(checkpoints, plan.rounds, distance),
            ending: (played == plan.rounds && !joint.is_empty())
                .then(|| Ending::of(game, &joint, verdict.since_round.is_some())),
            joint: if joint.len() <= MAX_KEPT_PROFILES { joint } else { Vec::new() },
        }
    }
}

/// Where matches are played: it says when to stop, and lends them memory.
pub(crate) trait Host: Sync {
    type Loan;

    fn wants_stop(&self) -> bool;

    fn open_loan(&self) -> Self::Loan;

    /// Waits until the loan covers `bytes`, or until it wants to stop. An error if it never could.
    fn cover(&self, loan: &mut Self::Loan, bytes: usize) -> Result<()>;
}

/// A function that says when to stop is a host with all the memory there is.
impl<F: Fn() -> bool + Sync> Host for F {
    type Loan = ();

    fn wants_stop(&self) -> bool {
        self()
    }

    fn open_loan(&self) {}

    fn cover(&self, (): &mut (), _bytes: usize) -> Result<()> {
        Ok(())
    }
}

/// `None` if it was told to stop first.
fn play(plan: &Plan, number: u64, host: &impl Host) -> Result<Option<MatchResult>> {
    let (config, mut loan) = (plan.config(number), host.open_loan());
    let (base_bytes, seed) = (config.base_bytes(), config.seed);
    host.cover(&mut loan, base_bytes)?;
    let mut game = Match::new(config)?.lean(!plan.distance);
    for (seat, &entrant) in plan.lineup(number).seats.iter().enumerate() {
        if let Entrant { name, maker: Some(make), .. } = &plan.entrants[entrant] {
            game = game.with_guest(seat, name, make())?;
        }
    }
    while !game.is_over() {
        if game.rounds() % ROUNDS_PER_LOOK == 0 {
            host.cover(&mut loan, base_bytes + game.bytes())?;
            if host.wants_stop() {
                return Ok(None);
            }
        }
        game.step()?;
    }
    Ok(Some(MatchResult::measure(plan, number, seed, game.checkpoints(), game.counts(), game.since(), &[])))
}

/// A match's result, or `None` if it was told to stop first. Only a failure of the caller's own agent is an error.
pub(crate) fn play_one(plan: &Plan, number: u64, host: &impl Host) -> Result<Option<MatchResult>> {
    match play(plan, number, host) {
        Err(error) if error.kind() != ErrorKind::Caller => Ok(Some(MatchResult::failed(plan, number, error))),
        played => played.map_err(|error| error.within(&plan.games[plan.lineup(number).game].0)),
    }
}

/// Plays the matches `numbers` on `jobs` threads (0 for one a core) until `host` wants to stop, and hands batches of
/// numbered JSON results, in any order, to `keep`.
pub(crate) fn play_all(
    plan: &Plan,
    numbers: impl Iterator<Item = u64> + Send,
    jobs: usize,
    host: &impl Host,
    mut keep: impl FnMut(&[(u64, String)]) -> Result<()>,
) -> Result<()> {
    let line = |number| play_one(plan, number, host)?.map(|result| result.line()).transpose();
    parallel::each(numbers, jobs, line, |lines| if lines.is_empty() { Ok(()) } else { keep(&lines) })
}
