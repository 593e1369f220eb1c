//! The command that reproduces a report.

use std::ffi::OsString;
use std::fmt;
use std::sync::OnceLock;

/// The program's name and its arguments. They are not the process's when Python runs the command.
pub(super) static WORDS: OnceLock<Vec<OsString>> = OnceLock::new();

pub(super) struct CommandLine(Vec<String>);

/// This command as it was typed, but without a token.
pub(super) fn typed() -> CommandLine {
    let words = WORDS.get().into_iter().flatten().skip(1).map(|word| word.to_string_lossy().into_owned());
    CommandLine(words.collect()).without(&["--token"])
}

impl CommandLine {
    /// Drops an option that has these `spellings`, with its value.
    fn without(self, spellings: &[&str]) -> Self {
        let carries_value = |word: &str, spelling: &str| {
            word.strip_prefix(spelling).is_some_and(|rest| rest.starts_with('=') || !spelling.starts_with("--"))
        };
        let (mut kept, mut words) = (Vec::new(), self.0.into_iter());
        while let Some(word) = words.next() {
            if word == "--" {
                kept.push(word);
                kept.extend(words.by_ref());
            } else if spellings.contains(&word.as_str()) {
                words.next();
            } else if !spellings.iter().any(|spelling| carries_value(&word, spelling)) {
                kept.push(word);
            }
        }
        Self(kept)
    }

    /// Gives an option these values in place of those typed, under the first of its `spellings`.
    pub fn with(self, spellings: &[&str], values: impl IntoIterator<Item: ToString>) -> Self {
        let Self(mut words) = self.without(spellings);
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        words.splice(end..end, values.into_iter().flat_map(|value| [spellings[0].to_owned(), value.to_string()]));
        Self(words)
    }

    /// With the seed that the run turned out to have.
    pub fn with_seed(self, seed: Option<u64>) -> Self {
        self.with(&["--seed"], seed)
    }
}

impl fmt::Display for CommandLine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("equicast")?;
        for word in &self.0 {
            if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:=,+".contains(c)) {
                write!(out, " {word}")?;
            } else {
                write!(out, " '{}'", word.replace('\'', "'\\''"))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_is_replaced_however_it_was_spelt() {
        let typed = ["play", "-a", "x", "--agent=y", "-az", "--agents", "--", "-a b"].map(String::from);
        let command = CommandLine(typed.into()).with(&["--agent", "-a"], ["it's"]).with_seed(Some(3));
        assert_eq!(command.to_string(), r"equicast play --agents --agent 'it'\''s' --seed 3 -- '-a b'");
    }
}
