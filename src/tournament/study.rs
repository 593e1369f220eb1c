//! Many seeds of a few line-ups in one game.

use serde::Serialize;

use super::plan::Maker;
use super::results::Study;
use super::runs::{Run, Runs, curve};
use crate::base::error::{Result, ensure};
use crate::base::random::derive_seed;
use crate::engine::{Checkpoint, Config, Match, Mediation};

const MAX_RUNS: u64 = 1_000_000;
const MAX_LINEUPS: usize = 12;
/// Of each line-up, this many runs are listed one by one.
const MAX_LISTED: usize = 10_000;
const MAX_LISTED_SEATS: usize = 64;
const ROUNDS_PER_LOOK: u64 = 16;

/// A match but for its seed, with the caller's own agents by seat and name.
pub(crate) struct Setup {
    pub config: Config,
    pub guests: Vec<(usize, String, Maker)>,
}

/// Where one run ended. `equicast play` with its seed plays it again.
#[derive(Serialize)]
pub(crate) struct EndPoint {
    pub seed: u64,
    /// Its place among the outcomes.
    pub outcome: usize,
    pub since_round: Option<u64>,
    pub relative_gap: f64,
    /// By seat; or past 64 seats, their mean alone.
    pub payoffs: Vec<f64>,
}

#[derive(Serialize)]
pub(crate) struct LineupStudy {
    #[serde(flatten)]
    pub study: Study,
    pub end_points: Vec<EndPoint>,
}

#[derive(Serialize)]
pub(crate) struct Findings {
    /// The first line-up's.
    #[serde(flatten)]
    pub first: LineupStudy,
    pub compared: Vec<LineupStudy>,
    pub rounds: u64,
    pub seed: u64,
    pub tolerance: f64,
    pub tremble: f64,
    pub mediator: Option<Mediation>,
    pub notices: Vec<String>,
}

impl Findings {
    pub fn lineups(&self) -> impl Iterator<Item = &LineupStudy> {
        [&self.first].into_iter().chain(&self.compared)
    }
}

/// The runs are numbered so that the line-ups take turns, and run n of each has the same seed.
pub(crate) struct Design {
    setups: Vec<Setup>,
    /// Each seat's agent, under a name that plays the same in every release.
    names: Vec<Vec<String>>,
    notices: Vec<String>,
    runs: u64,
}

#[derive(Default)]
pub(crate) struct Gathered {
    lineups: Vec<(Runs, Vec<EndPoint>)>,
    pub count: u64,
}

impl Setup {
    fn open(&self, seed: u64) -> Result<Match> {
        let play = Match::new(Config { seed, ..self.config.clone() })?.lean(true);
        self.guests.iter().try_fold(play, |play, (seat, name, make)| play.with_guest(*seat, name, make()))
    }
}

impl Design {
    /// The setups differ only in their seats.
    pub fn new(setups: Vec<Setup>, runs: u64) -> Result<Self> {
        ensure!((1..=MAX_RUNS).contains(&runs), Invalid, "runs must be from 1 to {MAX_RUNS}, not {runs}");
        ensure!((1..=MAX_LINEUPS).contains(&setups.len()), Limit, "a study has from 1 to {MAX_LINEUPS} line-ups");
        let (mut names, mut notices) = (Vec::new(), Vec::new());
        for setup in &setups {
            let summary = setup.open(0)?.quick_summary();
            let unplayed = summary.players.iter().any(|player| player.agent == "remote" && player.name.is_none());
            ensure!(!unplayed, Invalid, "a study has no remote seats");
            names.push(summary.players.into_iter().map(|player| player.name.unwrap_or(player.agent)).collect());
            let fresh: Vec<_> = summary.notices.into_iter().filter(|notice| !notices.contains(notice)).collect();
            notices.extend(fresh);
        }
        Ok(Self { setups, names, notices, runs })
    }

    pub fn config(&self) -> &Config {
        &self.setups[0].config
    }

    pub fn matches(&self) -> u64 {
        self.runs * self.setups.len() as u64
    }

    fn seed(&self, number: u64) -> u64 {
        derive_seed(self.config().seed, &format!("run {}", number / self.setups.len() as u64))
    }

    /// `None` if it was told to stop first.
    pub fn play(&self, number: u64, wants_stop: impl Fn() -> bool) -> Result<Option<Run>> {
        let seed = self.seed(number);
        let mut play = self.setups[number as usize % self.setups.len()].open(seed)?;
        while !play.is_over() {
            if play.rounds() % ROUNDS_PER_LOOK == 0 && wants_stop() {
                return Ok(None);
            }
            play.step().map_err(|error| error.within(format_args!("seed {seed}")))?;
        }
        let (config, checkpoints, (ending, place)) = (play.config(), play.checkpoints(), play.ending()?);
        let verdict = Checkpoint::verdict(checkpoints, config.tolerance, play.since());
        Ok(Some(Run {
            since_round: verdict.since_round,
            rate: verdict.rate,
            curve: curve(checkpoints, config.rounds, |_| None),
            ending: Some(ending),
            payoffs: play.mean_payoffs(),
            place,
        }))
    }

    /// The runs must come in the order of their numbers.
    pub fn add(&self, gathered: &mut Gathered, run: Run) {
        gathered.lineups.resize_with(self.setups.len(), Default::default);
        let (runs, end_points) = &mut gathered.lineups[gathered.count as usize % self.setups.len()];
        let (since_round, seats) = (run.since_round, run.payoffs.len());
        let payoffs = if seats > MAX_LISTED_SEATS {
            vec![run.payoffs.iter().sum::<f64>() / seats as f64]
        } else {
            run.payoffs.clone()
        };
        let relative_gap = run.curve.last().map_or(0.0, |last| last.1);
        let outcome = runs.add(run, self.config().rounds).unwrap_or_default();
        if end_points.len() < MAX_LISTED {
            end_points.push(EndPoint { seed: self.seed(gathered.count), outcome, since_round, relative_gap, payoffs });
        }
        gathered.count += 1;
    }

    pub fn findings(&self, gathered: Gathered) -> Result<Findings> {
        let (config, mut notices) = (self.config(), self.notices.clone());
        ensure!(gathered.count >= self.setups.len() as u64, Unavailable, "interrupted before each line-up had a run");
        if gathered.count < self.matches() {
            notices.push(format!("interrupted after {} of the {} runs", gathered.count, self.matches()));
        }
        let study = |((runs, mut end_points), names): ((Runs, Vec<EndPoint>), &Vec<String>)| {
            let order = runs.order();
            for point in &mut end_points {
                point.outcome = order.iter().position(|&group| group == point.outcome).unwrap_or_default();
            }
            Some(LineupStudy { study: runs.study(config.game.title(), &config.game, names.clone())?, end_points })
        };
        let mut compared: Vec<_> = gathered.lineups.into_iter().zip(&self.names).filter_map(study).collect();
        let Config { rounds, seed, tolerance, tremble, .. } = *config;
        let mediator = Mediation::of(config, None);
        Ok(Findings { first: compared.remove(0), compared, rounds, seed, tolerance, tremble, mediator, notices })
    }
}
