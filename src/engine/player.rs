//! Who fills a seat. A remote seat is a hosted agent whose action an outsider overrides, so one that always takes
//! the advice plays the hosted agent's very match.

use super::round::SeatRecord;
use super::summary::{PlayerResult, SeatStats};
use crate::agent::{self, Seat, Seen, Strategy};
use crate::base::error::{Result, ensure};
use crate::base::spec::name_of;
use crate::equilibrium::Regret;
use crate::forecast::score::Scorer;
use crate::forecast::{Forecaster, Scores};

const REMOTE: &str = "remote";
/// Past this much memory an outsider's forecasts are taken to lie on no grid, and only their skill is scored.
const MAX_OWN_FORECAST_BYTES: usize = 16 << 20;

pub(crate) fn is_remote(text: &str) -> bool {
    name_of(text) == REMOTE
}

/// The forecaster behind `remote:forecaster=NAME:key=value`. The other options are the forecaster's.
fn adviser(text: &str) -> String {
    let (named, options): (Vec<_>, Vec<_>) = text.split(':').skip(1).partition(|part| part.starts_with("forecaster="));
    let name = named.first().map_or(agent::DEFAULT, |part| &part["forecaster=".len()..]);
    [&[name], named.get(1..).unwrap_or_default(), &options].concat().join(":")
}

/// Whether the seat written `text` is played or advised by `calibrated`.
pub(crate) fn uses_alias(text: &str) -> bool {
    let agent = if is_remote(text) { adviser(text) } else { text.into() };
    name_of(&agent) == agent::DEFAULT
}

pub(super) struct Player {
    agent: Box<dyn Strategy>,
    guarantee: &'static str,
    pub remote: bool,
    pub choice: usize,
    pub moved: bool,
    substituted: bool,
    pub trembled: bool,
    pub substitutions: u64,
    own_forecast: Vec<f64>,
    own_scorer: Option<Box<Scorer>>,
}

impl Player {
    pub fn new(text: &str, seat: &Seat) -> Result<Self> {
        let remote = is_remote(text);
        let (agent, guarantee) = match remote.then(|| adviser(text)).as_deref() {
            None => agent::build(text, seat)?,
            Some("none") => agent::build("fixed", seat)?,
            Some(name) => {
                let built = agent::build(name, seat)?;
                ensure!(
                    built.0.forecaster().is_some(),
                    Invalid,
                    "{} makes no forecasts, so it cannot advise a remote seat",
                    name_of(name)
                );
                built
            }
        };
        let (own_forecast, own_scorer) = (Vec::new(), None);
        Ok(Self {
            agent,
            guarantee,
            remote,
            choice: 0,
            moved: false,
            substituted: false,
            trembled: false,
            substitutions: 0,
            own_forecast,
            own_scorer,
        })
    }

    #[inline]
    pub fn choose(&mut self) -> Result<()> {
        self.choice = self.agent.act()?;
        Ok(())
    }

    pub fn submit(&mut self, action: usize, forecast: Option<&[f64]>, substituted: bool) {
        self.choice = action;
        self.moved = true;
        self.substituted = substituted;
        forecast.unwrap_or_default().clone_into(&mut self.own_forecast);
    }

    #[inline]
    pub fn observe(&mut self, seen: &Seen) {
        self.agent.observe(seen);
        self.moved = false;
        self.substitutions += u64::from(self.substituted);
        if !self.own_forecast.is_empty() {
            let scorer = self.own_scorer.get_or_insert_with(|| Box::new(Scorer::new(self.own_forecast.len(), true)));
            scorer.record(&self.own_forecast, seen.outcome);
            if scorer.bytes() > MAX_OWN_FORECAST_BYTES {
                scorer.forget_cells();
            }
        }
    }

    pub fn forecast(&self) -> Option<&[f64]> {
        self.agent.forecaster().map(Forecaster::latest)
    }

    pub fn record(&self) -> SeatRecord<'_> {
        let own_forecast = Some(&self.own_forecast[..]).filter(|forecast| !forecast.is_empty());
        SeatRecord {
            action: self.choice,
            forecast: self.forecast(),
            own_forecast,
            substituted: self.substituted,
            trembled: self.trembled,
        }
    }

    pub fn scores(&self) -> Scores {
        self.agent.forecaster().map(Forecaster::scores).unwrap_or_default()
    }

    pub fn result(&self, text: &str, regret: Regret) -> PlayerResult {
        let forecaster = self.agent.forecaster();
        let (scores, diagrams) = forecaster.map(Forecaster::final_scores).unwrap_or_default();
        let name = forecaster.map(|forecaster| forecaster.name().to_owned());
        PlayerResult {
            agent: if self.remote { REMOTE.into() } else { name.clone().unwrap_or(text.into()) },
            name: None,
            forecaster: name,
            guarantee: forecaster.map_or(self.guarantee, Forecaster::guarantee).into(),
            stats: SeatStats { regret, scores },
            substitutions: self.substitutions,
            own_forecast: self.own_scorer.as_ref().map(|scorer| scorer.scores()),
            diagrams,
        }
    }

    pub fn warning(&self, rounds: u64) -> Option<String> {
        self.agent.forecaster()?.warning(rounds)
    }

    pub fn notice(&self) -> Option<&str> {
        self.agent.forecaster()?.notice()
    }

    pub fn bytes(&self) -> usize {
        self.agent.bytes() + self.own_scorer.as_ref().map_or(0, |scorer| scorer.bytes())
    }
}

/// Whether the agent written `text` can take this seat.
pub(crate) fn check_seat(text: &str, game: &std::sync::Arc<crate::game::Game>, index: usize) -> Result<()> {
    Player::new(text, &Seat::new(game, index, 0)).map(drop)
}
