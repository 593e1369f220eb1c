//! A game as its payoff tensors.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::response::SeatView;
use crate::base::error::{Error, Result, ensure};
use crate::base::numeric;

pub(crate) const MAX_PLAYERS: usize = 64;
pub(crate) const MAX_ACTIONS: usize = 10_000;
/// The most payoffs in a game: players times profiles.
pub(crate) const MAX_PAYOFFS: usize = 1 << 25;
/// Sums and squares of payoffs below this stay finite.
const MAX_MAGNITUDE: f64 = 1e150;

/// A finite game in normal form. Tensors are flat and row-major: the last player's action varies fastest.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Game {
    pub(super) title: String,
    pub(super) players: Vec<String>,
    pub(super) actions: Vec<Vec<String>>,
    pub(super) shape: Vec<usize>,
    pub(super) payoffs: Vec<Vec<f64>>,
    #[serde(skip)]
    views: OnceLock<Vec<Arc<SeatView>>>,
}

/// A game's fields before they are checked. Empty labels are filled in.
#[derive(Default, Deserialize)]
pub(crate) struct Parts {
    pub title: String,
    pub players: Vec<String>,
    pub actions: Vec<Vec<String>>,
    pub shape: Vec<usize>,
    pub payoffs: Vec<Vec<f64>>,
}

/// The number of profiles of a game of this shape. Refuses one past the limits before anything is allocated.
pub(crate) fn count_profiles(shape: &[usize]) -> Result<usize> {
    count_profiles_within(shape, MAX_PAYOFFS)
}

pub(crate) fn count_profiles_within(shape: &[usize], max_payoffs: usize) -> Result<usize> {
    ensure!(!shape.is_empty(), Invalid, "a game needs at least one player");
    ensure!(shape.len() <= MAX_PLAYERS, Limit, "{} players is over the limit of {MAX_PLAYERS}", shape.len());
    ensure!(!shape.contains(&0), Invalid, "every player needs at least one action");
    let profiles: f64 = shape.iter().map(|&count| count as f64).product();
    let most = max_payoffs.min(MAX_PAYOFFS) / shape.len();
    ensure!(
        profiles <= most as f64,
        Limit,
        "the game has {profiles:e} profiles; the limit for {} players is {most}",
        shape.len()
    );
    ensure!(
        shape.iter().all(|&count| count <= MAX_ACTIONS),
        Limit,
        "a player has over {MAX_ACTIONS} actions, the limit"
    );
    Ok(profiles as usize)
}

/// Writes each player's action in the profile numbered `index`.
pub(crate) fn unflatten(shape: &[usize], mut index: usize, actions: &mut [usize]) {
    for (action, count) in actions.iter_mut().zip(shape).rev() {
        (*action, index) = (index % count, index / count);
    }
}

/// Whether two players' payoffs have the same sum everywhere, but for rounding.
pub(crate) fn have_constant_sum(first: &[f64], second: &[f64]) -> bool {
    let sums = || first.iter().zip(second).map(|(a, b)| (a + b, a.abs() + b.abs()));
    let (sum, least) = sums().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let blur = 4.0 * f64::EPSILON * sums().map(|pair| pair.1).fold(0.0, f64::max).min(1e3 * least.max(1.0));
    sums().all(|(other, _)| (other - sum).abs() <= blur)
}

impl TryFrom<Parts> for Game {
    type Error = Error;

    fn try_from(Parts { title, mut players, mut actions, shape, payoffs }: Parts) -> Result<Self> {
        let (profiles, seats) = (count_profiles(&shape)?, shape.len());
        ensure!(payoffs.len() == seats, Invalid, "the game has {seats} players but payoffs for {}", payoffs.len());
        for (seat, tensor) in payoffs.iter().enumerate() {
            ensure!(
                tensor.len() == profiles,
                Invalid,
                "ragged payoffs: seat {seat} has {} for {profiles} profiles",
                tensor.len()
            );
            for (profile, payoff) in tensor.iter().enumerate() {
                ensure!(
                    payoff.abs() <= MAX_MAGNITUDE,
                    Invalid,
                    "seat {seat}'s payoff at profile {profile} is {payoff:e}; payoffs must be finite and within \
                     ±{MAX_MAGNITUDE:e}"
                );
            }
        }
        if players.is_empty() {
            players = (1..=seats).map(|number| format!("Player {number}")).collect();
        }
        ensure!(players.len() == seats, Invalid, "the game has {seats} players but {} player names", players.len());
        if actions.is_empty() {
            actions = vec![Vec::new(); seats];
        }
        ensure!(actions.len() == seats, Invalid, "the game has {seats} players but {} lists of actions", actions.len());
        for (seat, (labels, &count)) in actions.iter_mut().zip(&shape).enumerate() {
            if labels.is_empty() {
                *labels = (1..=count).map(|number| number.to_string()).collect();
            }
            ensure!(labels.len() == count, Invalid, "seat {seat} has {count} actions but {} labels", labels.len());
        }
        Ok(Self { title, players, actions, shape, payoffs, views: OnceLock::new() })
    }
}

impl Game {
    /// A game with `shape[i]` actions for seat `i` and one flat payoff tensor for each seat.
    pub fn new(shape: Vec<usize>, payoffs: Vec<Vec<f64>>) -> Result<Self> {
        Parts { shape, payoffs, ..Parts::default() }.try_into()
    }

    /// The same game under other names. An empty list gets numbered names.
    pub fn with_labels(self, title: &str, players: Vec<String>, actions: Vec<Vec<String>>) -> Result<Self> {
        Parts { title: title.into(), players, actions, shape: self.shape, payoffs: self.payoffs }.try_into()
    }

    pub(super) fn with_title(self, title: &str) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The game's title, which may be empty.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The players' names, by seat.
    pub fn players(&self) -> &[String] {
        &self.players
    }

    /// Each seat's action labels.
    pub fn actions(&self) -> &[Vec<String>] {
        &self.actions
    }

    /// One seat's action labels.
    pub fn labels(&self, seat: usize) -> &[String] {
        &self.actions[seat]
    }

    /// Each seat's number of actions.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Each seat's flat payoff tensor.
    pub fn payoffs(&self) -> &[Vec<f64>] {
        &self.payoffs
    }

    /// The number of joint actions.
    pub fn profiles(&self) -> usize {
        self.payoffs[0].len()
    }

    /// The memory of its payoffs, of its seats' views of them, and of its names.
    pub(crate) fn bytes(&self) -> usize {
        let names = [&self.title].into_iter().chain(&self.players).chain(self.actions.iter().flatten());
        16 * self.seats() * self.profiles() + names.map(|name| size_of::<String>() + name.len()).sum::<usize>()
    }

    /// The same with its number for each action whose name is blank.
    pub(super) fn with_blanks_numbered(mut self) -> Self {
        for (index, label) in self.actions.iter_mut().flat_map(|labels| labels.iter_mut().enumerate()) {
            if label.trim().is_empty() {
                *label = (index + 1).to_string();
            }
        }
        self
    }

    pub(crate) fn seats(&self) -> usize {
        self.shape.len()
    }

    /// The game as `seat` sees it. Every match of this game shares one copy.
    pub(crate) fn view(&self, seat: usize) -> &Arc<SeatView> {
        &self.views.get_or_init(|| {
            (0..self.seats()).map(|seat| Arc::new(SeatView::new(&self.shape, &self.payoffs[seat], seat))).collect()
        })[seat]
    }

    /// The length of a forecast for `seat`.
    pub(crate) fn outcomes(&self, seat: usize) -> usize {
        self.profiles() / self.shape[seat]
    }

    /// The number of the profile made of `actions`.
    pub(crate) fn profile(&self, actions: &[usize]) -> usize {
        actions.iter().zip(&self.shape).fold(0, |index, (action, count)| index * count + action)
    }

    /// The joint action of `seat`'s opponents in the profile made of `actions`.
    #[inline]
    pub(crate) fn outcome(&self, seat: usize, actions: &[usize]) -> usize {
        let others = actions.iter().zip(&self.shape).enumerate().filter(|(other, _)| *other != seat);
        others.fold(0, |index, (_, (action, count))| index * count + action)
    }

    /// Each seat's action in a profile.
    pub(crate) fn actions_in(&self, profile: usize) -> Vec<usize> {
        let mut actions = vec![0; self.seats()];
        unflatten(&self.shape, profile, &mut actions);
        actions
    }

    /// What each of a seat's actions pays on average over its outcomes.
    pub(crate) fn mean_payoffs(&self, seat: usize) -> Vec<f64> {
        let view = self.view(seat);
        let total = |action| view.profiles_with(action).map(|profile| self.payoffs[seat][profile]).sum::<f64>();
        (0..view.actions).map(|action| total(action) / view.outcomes as f64).collect()
    }

    /// Each seat's payoff from `actions`.
    pub(crate) fn payoffs_of(&self, actions: &[usize]) -> Vec<f64> {
        self.payoffs.iter().map(|tensor| tensor[self.profile(actions)]).collect()
    }

    /// Each seat's expected payoff under a distribution over profiles.
    pub(crate) fn expected_payoffs(&self, joint: &[f64]) -> Vec<f64> {
        self.payoffs.iter().map(|tensor| numeric::dot(tensor, joint)).collect()
    }
}

impl PartialEq for Game {
    fn eq(&self, other: &Self) -> bool {
        (&self.title, &self.players, &self.actions) == (&other.title, &other.players, &other.actions)
            && (&self.shape, &self.payoffs) == (&other.shape, &other.payoffs)
    }
}
