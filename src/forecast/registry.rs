//! The forecasters, by name.

use super::blackwell::{Blackwell, Settings, Solver};
use super::decision::{Decision, Regions};
use super::doubling::{Doubling, FEW_OUTCOMES};
use super::foster::Foster;
use super::foster_vohra::FosterVohra;
use super::grid::Norm;
use super::score::Scorer;
use super::uncalibrated::{Fictitious, Mean};
use super::{Forecaster, Method, hint};
use crate::base::error::{Result, ensure};
use crate::base::random::Random;
use crate::base::spec::{self, Entry, Listing, Setting, Spec};

pub(crate) use super::blackwell::distance_bound;

struct Builder {
    /// Whether its forecasts lie on a grid, so that they repeat and can be scored by value.
    on_grid: bool,
    method: fn(&Spec, usize, Regions) -> Result<Box<dyn Method>>,
}

const EPSILON: Setting = ("epsilon", "0.1", "the score to reach, from 0.0001 to 1");
const NORM: Setting = ("norm", "l1", "the calibration norm: l1, l2 or linf");
const SOLVER: Setting = ("solver", "lp", "lp (exact, by column generation) or mw (multiplicative weights)");
const HINT: Setting = ("hint", "frequency", "what to follow where calibration allows: frequency, recency or markov");
const DECAY: Setting = ("decay", "0.98", "with hint=recency, the weight that the past keeps each round");
const ORDER: Setting = ("order", "", "with hint=markov, the longest context; up to 8 if left out");
const MEMORY: Setting = ("memory", "1024", "the limit in MB, past which play stops");
/// As a player, `doubling` uses a finer grid than it must, and by default a hint that forgets. The theorem allows
/// both. They keep it from spending the error that epsilon permits on the wrong side of a best response.
const PLAYER_FINENESS: f64 = 0.6;
const PLAYER_DECAY: f64 = 0.999;
const PLAYER_HINT: Setting =
    ("hint", "", "frequency, recency or markov; if left out, frequency, but a slow recency for doubling in a game");
const PAPER: &str = "Mannor and Stoltz (2010), A Geometric Proof of Calibration";

static FORECASTERS: &[Entry<Builder>] = &[
    Entry {
        name: "calibrated",
        about: "The default: doubling for up to 4 outcomes, decision for more",
        guarantee: "swap regret tends to 0",
        citation: "Foster and Vohra (1997), Calibrated Learning and Correlated Equilibrium",
        options: &[PLAYER_HINT, DECAY, ORDER, MEMORY],
        build: Builder { on_grid: false, method: decision },
    },
    Entry {
        name: "blackwell",
        about: "The paper's forecaster on a fixed grid",
        guarantee: "epsilon-calibrated against any opponent",
        citation: PAPER,
        options: &[EPSILON, NORM, SOLVER, HINT, DECAY, ORDER, MEMORY],
        build: Builder {
            on_grid: true,
            method: |spec, outcomes, _| Ok(Box::new(Blackwell::new(settings(spec, outcomes, epsilon(spec)?)?)?)),
        },
    },
    Entry {
        name: "doubling",
        about: "The paper's forecaster, restarted on ever finer grids",
        guarantee: "calibrated against any opponent, at the rate T^(-1/(A+1))",
        citation: PAPER,
        options: &[NORM, SOLVER, PLAYER_HINT, DECAY, ORDER, MEMORY],
        build: Builder {
            on_grid: true,
            method: |spec, outcomes, regions| {
                let fineness = if regions.is_game { PLAYER_FINENESS } else { 1.0 };
                Ok(Box::new(Doubling::new(Settings { fineness, ..settings(spec, outcomes, 1.0)? })?))
            },
        },
    },
    Entry {
        name: "decision",
        about: "Forecasts without a grid, for large games",
        guarantee: "unbiased given each best response, so swap regret falls as T^(-1/2)",
        citation: "Noarov, Ramalingam, Roth and Xie (2023), High-Dimensional Prediction for Sequential Decision Making",
        options: &[HINT, DECAY, ORDER, MEMORY],
        build: Builder { on_grid: false, method: decision },
    },
    Entry {
        name: "foster",
        about: "A closed form for two outcomes",
        guarantee: "epsilon-calibrated against any opponent",
        citation: "Foster (1999), A Proof of Calibration via Blackwell's Approachability Theorem",
        options: &[EPSILON, HINT, DECAY, ORDER, MEMORY],
        build: Builder {
            on_grid: true,
            method: |spec, outcomes, _| {
                ensure!(
                    outcomes == 2,
                    Invalid,
                    "foster forecasts 2 outcomes, not {outcomes}; use blackwell or foster-vohra"
                );
                Ok(Box::new(Foster::new(epsilon(spec)?)?))
            },
        },
    },
    Entry {
        name: "foster-vohra",
        about: "Internal regret over a listed grid of up to 2,000 points",
        guarantee: "Brier score at most epsilon^2 in the limit, and so epsilon-calibrated",
        citation: "Foster and Vohra (1998), Asymptotic Calibration; Perchet for more than two outcomes",
        options: &[EPSILON, HINT, DECAY, ORDER, MEMORY],
        build: Builder {
            on_grid: true,
            method: |spec, outcomes, _| Ok(Box::new(FosterVohra::new(outcomes, epsilon(spec)?)?)),
        },
    },
    Entry {
        name: "mean",
        about: "blackwell with the mean of its mix in place of a draw; it ignores the seed",
        guarantee: "not calibrated",
        citation: PAPER,
        options: &[EPSILON, NORM, SOLVER, HINT, DECAY, ORDER, MEMORY],
        build: Builder {
            on_grid: true,
            method: |spec, outcomes, _| Ok(Box::new(Mean::new(settings(spec, outcomes, epsilon(spec)?)?)?)),
        },
    },
    Entry {
        name: "fictitious",
        about: "Fictitious play: forecasts the frequencies so far",
        guarantee: "not calibrated",
        citation: "Brown (1951), Iterative Solution of Games by Fictitious Play",
        options: &[HINT, DECAY, ORDER],
        build: Builder { on_grid: false, method: |_, _, _| Ok(Box::<Fictitious>::default()) },
    },
];

fn decision(_: &Spec, outcomes: usize, regions: Regions) -> Result<Box<dyn Method>> {
    Ok(Box::new(Decision::new(outcomes, regions)?))
}

fn epsilon(spec: &Spec) -> Result<f64> {
    spec.number("epsilon", 1e-4..=1.0)
}

fn settings(spec: &Spec, outcomes: usize, epsilon: f64) -> Result<Settings> {
    let norm = spec.choice("norm", &[("l1", Norm::L1), ("l2", Norm::L2), ("linf", Norm::Max)])?;
    let solver = spec.choice("solver", &[("lp", Solver::Exact), ("mw", Solver::Multiplicative)])?;
    Ok(Settings { outcomes, epsilon, norm, solver, fineness: 1.0 })
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    FORECASTERS.iter().map(|entry| entry.name)
}

pub(crate) fn listings() -> impl Iterator<Item = Listing> {
    FORECASTERS.iter().map(Entry::listing)
}

pub(crate) fn build(text: &str, outcomes: usize, regions: Regions, mut random: Random) -> Result<Forecaster> {
    let mut name = text.trim().to_owned();
    // `calibrated` has an entry for its options and its listing, but is built under the name of its choice.
    if spec::name_of(text) == "calibrated" {
        Spec::find(text, "forecaster", FORECASTERS)?;
        name = name.replacen("calibrated", if outcomes <= FEW_OUTCOMES { "doubling" } else { "decision" }, 1);
    }
    let (entry, spec) = Spec::find(&name, "forecaster", FORECASTERS)?;
    // Without a start of its own, each of two like seats in a symmetric game would mirror the other for ever.
    let start =
        if entry.name == "mean" { vec![1.0 / outcomes as f64; outcomes] } else { random.distribution(outcomes) };
    let is_game = regions.is_game;
    let (hint, hint_bytes) = hint::build(&spec, start, (is_game && entry.name == "doubling").then_some(PLAYER_DECAY))?;
    let mut method = (entry.build.method)(&spec, outcomes, regions)?;
    // In a game, following overall frequencies is fictitious play, whose bias is just what holds convergence back.
    if !is_game || spec.text("hint") != "frequency" {
        method.trust_hint();
    }
    Ok(Forecaster {
        guarantee: entry.guarantee,
        method,
        hint,
        hint_bytes,
        foreign_hint: false,
        hinted: vec![0.0; outcomes],
        forecast: vec![0.0; outcomes],
        drawn: None,
        random,
        scorer: Scorer::new(outcomes, entry.build.on_grid),
        memory_limit: if spec.text("memory").is_empty() {
            usize::MAX
        } else {
            spec.count("memory", 1..=1 << 20)? << 20
        },
        name,
    })
}
