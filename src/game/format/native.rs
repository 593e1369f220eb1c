//! Our own JSON and TOML: `payoffs`, flat beside a `shape` or nested, and optional names.

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use crate::base::error::{Result, ensure, error};
use crate::base::text;
use crate::game::tensor::{Game, Parts};

/// Nested lists of numbers, flattened as they are read. A number may be a string such as "1/3".
pub(crate) struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

struct TensorVisitor;

impl<'de> Visitor<'de> for TensorVisitor {
    type Value = Tensor;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a number or a list of numbers")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Tensor, E> {
        if !value.is_finite() {
            return Err(E::custom(format!("{value} is not a finite number")));
        }
        Ok(Tensor { shape: Vec::new(), values: vec![value] })
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Tensor, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Tensor, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Tensor, E> {
        self.visit_f64(text::number(value).map_err(E::custom)?)
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut items: S) -> Result<Tensor, S::Error> {
        let mut whole = Tensor { shape: vec![0], values: Vec::new() };
        while let Some(item) = items.next_element::<Tensor>()? {
            if whole.shape[0] == 0 {
                whole.shape.extend(&item.shape);
            } else if whole.shape[1..] != item.shape {
                let shapes = format!("{:?} follows one of shape {:?}", item.shape, &whole.shape[1..]);
                return Err(de::Error::custom(format!("ragged lists: an item of shape {shapes}")));
            }
            whole.shape[0] += 1;
            whole.values.extend(item.values);
        }
        Ok(whole)
    }
}

impl<'de> Deserialize<'de> for Tensor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TensorVisitor)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    title: Option<String>,
    players: Option<Vec<String>>,
    actions: Option<Vec<Vec<String>>>,
    shape: Option<Vec<usize>>,
    payoffs: Tensor,
}

impl File {
    fn into_game(self) -> Result<Game> {
        let Tensor { shape: nesting, values } = self.payoffs;
        ensure!(nesting.len() >= 2 && !values.is_empty(), Invalid, "payoffs must hold one list for each player");
        let (actions, nested) = (self.actions.unwrap_or_default(), &nesting[1..]);
        let shape = match self.shape {
            Some(shape) => shape,
            None if nested.len() == nesting[0] => nested.to_vec(),
            None => actions.iter().map(Vec::len).collect(),
        };
        ensure!(
            !shape.is_empty(),
            Invalid,
            "payoffs have shape {nesting:?}; nest each player's one level for each player, or give `shape`"
        );
        ensure!(
            nested.len() == 1 || nested == shape,
            Invalid,
            "each player's payoffs are nested as {nested:?} but the shape is {shape:?}"
        );
        let payoffs = values.chunks(values.len() / nesting[0]).map(<[f64]>::to_vec).collect();
        Parts {
            title: self.title.unwrap_or_default(),
            players: self.players.unwrap_or_default(),
            actions,
            shape,
            payoffs,
        }
        .try_into()
    }
}

pub(super) fn read_json(text: &str) -> Result<Game> {
    serde_json::from_str::<File>(text)?.into_game()
}

pub(super) fn read_toml(text: &str) -> Result<Game> {
    parse_toml::<File>(text)?.into_game()
}

/// Parses TOML, with a mistake's line and column in front of its cause.
pub(crate) fn parse_toml<T: de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|cause| {
        error!(Invalid, "{}", cause.message().trim())
            .within(text::place(text, cause.span().map_or(0, |span| span.start)))
    })
}
