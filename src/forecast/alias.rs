//! What `calibrated` stands for. It may move to a better forecaster, so whatever is stored says what it meant then.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::spec::{self, Entry, Spec};

pub(super) const NAME: &str = "calibrated";

/// Behind a name, so that serde does not take it for text borrowed from its input.
type Name = &'static str;

static CHOICES: &[Entry<&str>] = &[
    Entry::plain("adaptive", "", &[("up-to", "16", "")], "adaptive"),
    Entry::plain("doubling", "", &[("up-to", "4", "")], "doubling"),
];

/// One forecaster for up to some number of outcomes, and `decision` for more. It is written `adaptive:up-to=16`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Alias {
    forecaster: Name,
    up_to: usize,
}

impl Alias {
    pub const CURRENT: Self = Self { forecaster: "adaptive", up_to: 16 };

    /// The meaning in data that records none.
    pub const fn of_format_1() -> Self {
        Self { forecaster: "doubling", up_to: 4 }
    }

    /// `text` with the forecaster's own name in place of the alias.
    pub(super) fn resolve(self, text: &str, outcomes: usize) -> String {
        let chosen = if outcomes <= self.up_to { self.forecaster } else { "decision" };
        if spec::name_of(text) == NAME { text.trim().replacen(NAME, chosen, 1) } else { text.trim().to_owned() }
    }
}

impl fmt::Display for Alias {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:up-to={}", self.forecaster, self.up_to)
    }
}

impl FromStr for Alias {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (entry, spec) = Spec::find(text, "meaning of `calibrated`", CHOICES)?;
        Ok(Self { forecaster: entry.build, up_to: spec.count("up-to", 0..=256)? })
    }
}

impl From<Alias> for String {
    fn from(alias: Alias) -> Self {
        alias.to_string()
    }
}

impl TryFrom<String> for Alias {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}
