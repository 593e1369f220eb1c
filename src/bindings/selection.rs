//! Studies and recorded play. No server gives these, so their results are the command line's JSON.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use super::game::{Loaded, decode};
use super::waiting::{Pace, Progress, Tick, solving};
use crate::base::error::{Result, ensure};
use crate::base::parallel;
use crate::engine::Config;
use crate::recorded::{self, LogOptions};
use crate::report::page;
use crate::tournament::Maker;
use crate::tournament::study::{Design, Gathered, Setup};

/// A result's JSON, and that of its report's view.
pub type Shown = (String, String);

/// The agent of each seat, and the caller's own by seat and name.
pub type Lineup = (Vec<String>, Vec<(usize, String, Maker)>);

/// Plays `runs` seeds of a CreateMatchRequest with each of `lineups` in its seats.
pub fn study(
    loaded: &Loaded,
    request: &[u8],
    lineups: Vec<Lineup>,
    runs: u64,
    jobs: usize,
    tick: Tick,
) -> Result<Shown> {
    let config = loaded.config(decode(request)?, tick)?;
    let has_own = lineups.iter().any(|(_, guests)| !guests.is_empty());
    let setup = |(seats, guests)| Setup { config: Config { seats, ..config.clone() }, guests };
    let design = Design::new(lineups.into_iter().map(setup).collect(), runs)?;
    let (mut gathered, stopped, pace) = (Gathered::default(), AtomicBool::new(false), Mutex::new(Pace::new()));
    let look = |done| {
        if pace.lock().is_due() && !stopped.load(Relaxed) {
            stopped.store(!tick(Progress::Count(done, design.matches())), Relaxed);
        }
        stopped.load(Relaxed)
    };
    if has_own {
        // The caller's agents stay on this thread, which has its interpreter.
        while gathered.count < design.matches()
            && let Some(run) = design.play(gathered.count, || look(gathered.count))?
        {
            design.add(&mut gathered, run);
        }
    } else {
        let play = |number| design.play(number, || stopped.load(Relaxed));
        parallel::in_order(design.matches(), jobs, play, |runs| {
            runs.into_iter().for_each(|run| design.add(&mut gathered, run));
            look(gathered.count);
            Ok(())
        })?;
    }
    ensure!(!stopped.load(Relaxed), Unavailable, "interrupted");
    let findings = design.findings(gathered)?;
    Ok((serde_json::to_string(&findings)?, page::study_view(&config.game, &findings).to_string()))
}

/// Judges a log's content. A CreateMatchRequest gives the tolerance and any mediator, and `options` are JSON.
pub fn analyse(
    loaded: &Loaded,
    request: &[u8],
    log: Vec<u8>,
    source: String,
    options: &str,
    tick: Tick,
) -> Result<Shown> {
    let (config, options) = (loaded.config(decode(request)?, tick)?, serde_json::from_str::<LogOptions>(options)?);
    solving(tick, move || {
        let analysis = recorded::analyse(&config, &log, &options).map_err(|error| error.within(&source))?;
        Ok((serde_json::to_string(&analysis)?, page::analysis_view(&config.game, &analysis, &source).to_string()))
    })
}

/// Writes the report that has this view.
pub fn view_report(view: &[u8], path: &Path, command: &str) -> Result<()> {
    page::write(path, serde_json::from_slice(view)?, command)
}
