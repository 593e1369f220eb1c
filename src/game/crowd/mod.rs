//! Games given by a rule in place of a tensor. A seat needs only the payoff of each of its actions, given what the
//! others did.

mod aggregate;
pub(crate) mod limits;
mod markets;
mod mechanism;
mod own;
pub(crate) mod polymatrix;
pub(crate) mod roads;
pub(crate) mod routing;

use rand::RngExt;
use serde::{Deserialize, Serialize};

pub(crate) use mechanism::{Cases, Scale, Settlement};
pub use own::Rule;

use crate::base::error::{Result, ensure, error};
use crate::base::random::{PAYOFF_STREAM, Random};
use mechanism::{Built, Cast, Mechanism};
use polymatrix::{Graph, Topology};
use roads::Network;

/// All that makes a crowd again. It is stored, and crosses the wire, as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Definition {
    ElFarol {
        players: usize,
        capacity: usize,
    },
    Minority {
        players: usize,
    },
    PublicGoods {
        players: usize,
        actions: usize,
        multiplier: f64,
    },
    Cournot {
        players: usize,
        actions: usize,
        demand: f64,
        cost: f64,
    },
    Bertrand {
        players: usize,
        prices: usize,
        demand: f64,
        cost: f64,
    },
    Auction {
        values: Vec<usize>,
        bids: usize,
        second_price: bool,
    },
    Congestion {
        players: usize,
        costs: Vec<(f64, f64)>,
    },
    SeededPolymatrix {
        players: usize,
        actions: usize,
        degree: usize,
        graph: Topology,
        seed: u64,
    },
    Polymatrix(Graph),
    Roads(Network),
    /// The caller's own rule, which cannot leave its process.
    Own,
}

pub(crate) struct Crowd {
    pub definition: Definition,
    mechanism: Box<dyn Mechanism>,
    cast: Cast,
    /// A round of random play.
    trial: Settlement,
}

impl std::fmt::Debug for Crowd {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.definition.fmt(out)
    }
}

impl Serialize for Crowd {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.definition.serialize(out)
    }
}

impl Crowd {
    pub fn new(definition: Definition) -> Result<Self> {
        let built = match &definition {
            &Definition::ElFarol { players, capacity } => markets::el_farol(players, capacity),
            &Definition::Minority { players } => markets::minority(players),
            &Definition::PublicGoods { players, actions, multiplier } => {
                markets::public_goods(players, actions, multiplier)
            }
            &Definition::Cournot { players, actions, demand, cost } => markets::cournot(players, actions, demand, cost),
            &Definition::Bertrand { players, prices, demand, cost } => markets::bertrand(players, prices, demand, cost),
            Definition::Auction { values, bids, second_price } => markets::auction(values, *bids, *second_price),
            Definition::Congestion { players, costs } => markets::congestion(*players, costs),
            &Definition::SeededPolymatrix { players, actions, degree, graph, seed } => {
                polymatrix::build(&Graph::seeded([players, actions, degree], graph, seed)?)
            }
            Definition::Polymatrix(graph) => polymatrix::build(graph),
            Definition::Roads(network) => roads::build(network),
            Definition::Own => Err(error!(Invalid, "a rule of your own plays only in the process that has it")),
        };
        Self::assemble(definition, built?)
    }

    /// `labels` has one list for all the seats, one for each, or none.
    pub fn own(shape: &[usize], labels: Vec<Vec<String>>, rule: Box<dyn Rule>) -> Result<Self> {
        let (mechanism, mut cast) = own::build(shape, rule)?;
        if !labels.is_empty() {
            cast.kinds = (0..shape.len()).map(|seat| seat % labels.len()).collect();
            let fits = cast.kinds.iter().zip(shape).all(|(&kind, &actions)| labels[kind].len() == actions);
            ensure!(fits && [1, shape.len()].contains(&labels.len()), Invalid, "the labels do not fit the actions");
            cast.labels = labels;
        }
        Self::assemble(Definition::Own, (mechanism, cast))
    }

    fn assemble(definition: Definition, (mechanism, cast): Built) -> Result<Self> {
        let (mut random, mut trial) = (Random::new(0, PAYOFF_STREAM), Settlement::default());
        let actions: Vec<_> =
            cast.kinds.iter().map(|&kind| random.generator().random_range(0..cast.labels[kind].len())).collect();
        mechanism.settle(&actions, &mut trial)?;
        Ok(Self { definition, mechanism, cast, trial })
    }

    pub fn shape(&self) -> Vec<usize> {
        self.cast.kinds.iter().map(|&kind| self.cast.labels[kind].len()).collect()
    }

    pub fn labels(&self, seat: usize) -> &[String] {
        &self.cast.labels[self.cast.kinds[seat]]
    }

    /// The distinct lists of action labels, and which is each seat's.
    pub fn kinds(&self) -> (&[Vec<String>], &[usize]) {
        (&self.cast.labels, &self.cast.kinds)
    }

    /// Empty for numbered players.
    pub fn players(&self) -> &[String] {
        &self.cast.players
    }

    /// What a seat forecasts.
    pub fn subject(&self) -> &'static str {
        self.cast.subject
    }

    pub fn network(&self) -> Option<&Network> {
        if let Definition::Roads(network) = &self.definition { Some(network) } else { None }
    }

    /// What each entry of a settlement's load counts.
    pub fn load_names(&self) -> Vec<String> {
        match (self.network(), &self.cast.labels[..]) {
            (Some(network), _) => network.links.iter().map(|link| format!("{}-{}", link.from, link.to)).collect(),
            (None, [first, rest @ ..]) if rest.iter().all(|labels| labels == first) => first.clone(),
            _ => (1..=self.trial.load.len()).map(|number| format!("Action {number}")).collect(),
        }
    }

    /// The actions must be legal.
    pub fn settle(&self, actions: &[usize], out: &mut Settlement) -> Result<()> {
        out.rows.clear();
        out.starts.clear();
        out.outcomes.clear();
        out.load.clear();
        out.met.clear();
        self.mechanism.settle(actions, out)
    }

    pub fn scale(&self, seat: usize) -> Scale {
        self.mechanism.scale(seat)
    }

    /// The cases and the seat's class, if a seat forecasts those and not its payoffs.
    pub fn cases(&self, seat: usize) -> Option<(&Cases, usize)> {
        self.mechanism.cases(seat)
    }

    /// What each of a seat's actions may be expected to pay, before any round.
    pub fn opening(&self, seat: usize) -> Vec<f64> {
        let actions = self.labels(seat).len();
        if let Some((cases, class)) = self.cases(seat) {
            let mean = |row: &[f64]| row.iter().sum::<f64>() / row.len() as f64;
            return cases.tables[class].chunks(cases.names.len()).map(mean).collect();
        }
        self.mechanism.opening(seat).unwrap_or_else(|| self.trial.rows[self.trial.starts[seat]..][..actions].to_vec())
    }

    pub fn bytes(&self) -> usize {
        let names =
            self.cast.labels.iter().flatten().chain(&self.cast.players).map(|name| size_of::<String>() + name.len());
        self.mechanism.bytes() + names.sum::<usize>() + size_of_val(&self.trial.rows[..]) + 32 * self.cast.kinds.len()
    }
}
