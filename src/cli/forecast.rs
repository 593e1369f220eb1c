//! `equicast forecast`.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::console::{self, Console};
use crate::base::error::{Error, Result};
use crate::base::{random, text};
use crate::forecast::run::{Report, Run};
use crate::forecast::sequence::{self, Sequence, SequenceOptions};
use crate::forecast::{Forecaster, nature};
use crate::report::log::Log;
use crate::report::{self, page, table};

const DEFAULT_ROUNDS: u64 = 100_000;

#[derive(clap::Args)]
#[command(after_help = format!("Natures:\n{}", table::listings(&nature::listings())))]
pub(super) struct Forecast {
    /// Your own outcomes: words or numbers in a text file, or a column of a CSV file; - is standard input
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: SequenceOptions,
    /// Where the outcomes come from when there is no file
    #[arg(long, default_value = "adversary", conflicts_with = "file")]
    nature: String,
    /// The number of outcomes [default: 2, or as many as the file has]
    #[arg(long, value_name = "A")]
    outcomes: Option<usize>,
    /// How many rounds [default: 100000, or the whole file]
    #[arg(long, short = 'n', value_name = "N", value_parser = console::rounds)]
    rounds: Option<u64>,
    /// Such as blackwell:epsilon=0.05:hint=markov (see `agent list`)
    #[arg(long, short, alias = "agent", default_value = crate::agent::DEFAULT)]
    forecaster: String,
    /// The same seed gives the same run [default: a fresh one, which is reported]
    #[arg(long)]
    seed: Option<u64>,
    /// Write every round to F.jsonl or F.csv
    #[arg(long, value_name = "F", value_parser = console::output_path)]
    log: Option<PathBuf>,
    /// Write charts to one self-contained HTML file
    #[arg(long, value_name = "F.html", value_parser = console::output_path)]
    report: Option<PathBuf>,
}

impl Forecast {
    fn read(&self, path: &Path) -> Result<Sequence> {
        console::keep_input(path, self.log.iter().chain(&self.report))?;
        let (mut bytes, mut notices) = (Vec::new(), Vec::new());
        if path == Path::new("-") {
            std::io::stdin().read_to_end(&mut bytes)?;
        } else {
            bytes = text::read_file(path)?;
        }
        let sequence = sequence::read(&bytes, &self.reading, self.outcomes, &mut notices);
        notices.iter().for_each(|notice| tracing::warn!("{}: {notice}", path.display()));
        sequence.map_err(|error: Error| error.within(path.display()))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        let seed = random::seed_or_fresh(self.seed)?;
        let sequence = self.file.as_deref().map(|path| self.read(path)).transpose()?;
        let outcomes = sequence.as_ref().map_or(self.outcomes.unwrap_or(2), |sequence| sequence.labels.len());
        let forecaster = Forecaster::new(&self.forecaster, outcomes, seed)?;
        let (rounds, nature, labels) = match sequence {
            Some(Sequence { labels, outcomes }) => {
                (self.rounds.unwrap_or(u64::MAX).min(outcomes.len() as u64), nature::repeating(outcomes), Some(labels))
            }
            None => (self.rounds.unwrap_or(DEFAULT_ROUNDS), nature::build(&self.nature, outcomes, seed)?, None),
        };
        forecaster.warning(rounds).iter().for_each(|warning| tracing::warn!("{warning}"));
        let (mut run, mut log) =
            (Run::new(forecaster, nature), self.log.as_deref().map(|path| Log::create(Some(path), None)).transpose()?);
        let (stopped, outcome) = console::repeat(rounds, |round| {
            run.step(|forecaster, outcome| log.as_mut().map_or(Ok(()), |log| log.forecast(round, forecaster, outcome)))
        });
        let outcome = outcome.and(log.as_mut().map_or(Ok(()), Log::flush));
        let source = self.file.as_ref().map_or(self.nature.clone(), |path| path.display().to_string());
        let result = Report { stopped, ..run.finish(seed, &source, labels) };
        console.show(&result, || report::play::forecast(&result))?;
        if let Some(path) = &self.report {
            page::write(
                path,
                json!({ "kind": "forecast", "seed": seed.to_string(), "run": result }),
                &console::command_line(Some(seed)),
            )?;
        }
        outcome
    }
}
