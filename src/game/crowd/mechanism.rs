//! What every rule of a crowd provides.

use std::sync::Arc;

use crate::base::error::Result;
use crate::game::response::SeatView;

/// What one round comes to. It is reused from round to round.
#[derive(Default)]
pub(crate) struct Settlement {
    /// Rows of payoffs, one for each of a seat's actions. Seats in the same position share a row.
    pub rows: Vec<f64>,
    /// Where each seat's row starts.
    pub starts: Vec<usize>,
    /// Each seat's case. Empty if the rule has none.
    pub outcomes: Vec<usize>,
    /// How many took each action; on roads, the flow on each link.
    pub load: Vec<f64>,
    /// On roads, the time of all vehicles together.
    pub total_time: f64,
    /// The start and the case of each position that has been met this round.
    pub(super) met: Vec<Option<(usize, usize)>>,
}

impl Settlement {
    pub(super) fn count_actions(&mut self, actions: &[usize], most: usize) {
        self.load.resize(most, 0.0);
        actions.iter().for_each(|&action| self.load[action] += 1.0);
    }

    /// Gives the next seat the row of its `position`. If there is none yet, `write` adds it and returns its case.
    #[inline]
    pub(super) fn seat(&mut self, position: usize, write: impl FnOnce(&mut Vec<f64>, &[f64]) -> usize) -> usize {
        let (start, outcome) =
            *self.met[position].get_or_insert_with(|| (self.rows.len(), write(&mut self.rows, &self.load)));
        self.starts.push(start);
        outcome
    }
}

/// What a seat's regret is held against.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    /// The span of its payoffs over all profiles.
    Range(f64),
    /// The span of the payoffs that its actions have had so far, where the range is unknown.
    Seen,
    /// Its own mean cost, where the range is absurd.
    Cost,
}

/// The few cases through which the others matter to a seat.
pub(crate) struct Cases {
    pub names: Vec<String>,
    /// By class of seat: the view, and the payoffs by action and then case.
    pub views: Vec<Arc<SeatView>>,
    pub tables: Vec<Vec<f64>>,
}

/// What people are told of a crowd's seats.
pub(super) struct Cast {
    /// The action labels of each kind of seat.
    pub labels: Vec<Vec<String>>,
    /// By seat.
    pub kinds: Vec<usize>,
    /// Empty for numbered players.
    pub players: Vec<String>,
    /// What a seat forecasts, as in "whether the bar is full".
    pub subject: &'static str,
}

impl Cast {
    pub fn alike(players: usize, labels: impl IntoIterator<Item: ToString>, subject: &'static str) -> Self {
        let labels = labels.into_iter().map(|label| label.to_string()).collect();
        Self { labels: vec![labels], kinds: vec![0; players], players: Vec::new(), subject }
    }

    /// Actions that are numbered from 1.
    pub fn numbered(shape: &[usize]) -> Self {
        let mut counts = shape.to_vec();
        counts.sort_unstable();
        counts.dedup();
        Self {
            labels: counts.iter().map(|&count| (1..=count).map(|number| number.to_string()).collect()).collect(),
            kinds: shape.iter().map(|count| counts.partition_point(|other| other < count)).collect(),
            players: Vec::new(),
            subject: "the payoff of each action",
        }
    }
}

pub(super) trait Mechanism: Send + Sync {
    /// Fills an empty settlement. The actions are legal.
    fn settle(&self, actions: &[usize], out: &mut Settlement) -> Result<()>;

    fn scale(&self, seat: usize) -> Scale;

    /// The cases and the seat's class, if a seat forecasts those and not its payoffs.
    fn cases(&self, _seat: usize) -> Option<(&Cases, usize)> {
        None
    }

    /// What each of a seat's actions is expected to pay before any round, if the rule has a view of its own.
    fn opening(&self, _seat: usize) -> Option<Vec<f64>> {
        None
    }

    fn bytes(&self) -> usize {
        0
    }
}

pub(super) type Built = (Box<dyn Mechanism>, Cast);
