//! A tournament's results, for a terminal.

use super::table::{count, figure, line, table};
use crate::base::text::printable;
use crate::store::{Invitation, TournamentInfo};
use crate::tournament::{Cancellation, Results, Standing, Study, places};

const MOST_ENTRANTS_CROSSED: usize = 12;
const MOST_STUDIES_SHOWN: usize = 24;
const MOST_FAILURES_SHOWN: usize = 5;
const MOST_CANCELLATIONS_SHOWN: usize = 20;

pub(super) fn lineup(names: &[String]) -> String {
    match names {
        [first, rest @ ..] if !rest.is_empty() && rest.iter().all(|name| name == first) => {
            format!("{first} (all seats)")
        }
        _ => crate::engine::in_short(names).join(" v "),
    }
}

fn place_text(standing: &Standing, place: Option<usize>) -> String {
    place.map_or(if standing.mostly_substituted { "*" } else { "-" }.into(), |place| place.to_string())
}

fn standings(results: &Results) -> String {
    let unless_zero = |value: u64| if value == 0 { "-".into() } else { count(value) };
    let rows = results.standings.iter().zip(places(&results.standings)).map(|(standing, place)| {
        let interval =
            standing.ci_low.zip(standing.ci_high).map_or("-".into(), |(low, high)| format!("{low:.4} to {high:.4}"));
        let payoff = standing.mean_payoff.map_or("-".into(), |payoff| format!("{payoff:.4}"));
        let figures = [standing.swap_regret, standing.calibration_l1, standing.decision_bias].map(figure);
        [
            &[place_text(standing, place), standing.agent.clone(), payoff, interval],
            &figures[..],
            &[standing.substitutions, standing.forfeits, standing.cancelled].map(unless_zero),
        ]
        .concat()
    });
    table(
        &[
            "",
            "entrant",
            "payoff",
            "95% interval",
            "swap regret",
            "calibration",
            "decision bias",
            "substituted",
            "forfeits",
            "cancelled",
        ],
        rows,
    )
}

fn head_to_head(results: &Results) -> String {
    let names: Vec<_> = results.standings.iter().map(|standing| &standing.agent).collect();
    if names.len() > MOST_ENTRANTS_CROSSED
        || results.head_to_head.iter().all(|pairing| pairing.agent == pairing.opponent)
    {
        return String::new();
    }
    let cell = |agent: &String, opponent: &String| {
        let pairing =
            results.head_to_head.iter().find(|pairing| (&pairing.agent, &pairing.opponent) == (agent, opponent));
        pairing.map_or("-".into(), |pairing| format!("{:.3}", pairing.mean_payoff))
    };
    let header: Vec<_> = [String::new(), "entrant".into()]
        .into_iter()
        .chain((1..=names.len()).map(|place| format!("v {place}")))
        .collect();
    let row = |(place, &agent): (usize, &&String)| {
        [(place + 1).to_string(), agent.clone()]
            .into_iter()
            .chain(names.iter().map(|opponent| cell(agent, opponent)))
            .collect::<Vec<_>>()
    };
    format!("\nHead to head: the row's payoff\n{}", table(&header, names.iter().enumerate().map(row)))
}

fn studies(results: &Results) -> String {
    if results.studies.len() > MOST_STUDIES_SHOWN {
        return format!(
            "\nThe convergence of its {} line-ups is in --json, --out and --report.\n",
            count(results.studies.len() as u64)
        );
    }
    let row = |study: &Study| {
        let last = study.curve.last();
        let figures = [
            study.median_rounds_to_tolerance,
            study.median_rate,
            last.map(|last| last.gap.median),
            last.and_then(|last| Some(last.distance?.median)),
        ];
        [
            &[study.game.clone(), lineup(&study.lineup), format!("{:.0}%", 100.0 * study.share_within)],
            &figures.map(figure)[..],
            &[study.outcomes.first().map_or("-".into(), |end| format!("{} ({:.0}%)", end.name, 100.0 * end.share))],
        ]
        .concat()
    };
    let header = ["game", "line-up", "within", "from round", "rate", "gap", "distance", "commonest end"];
    format!(
        "\nConvergence to within {} of the payoff range (medians)\n{}",
        results.tolerance,
        table(&header, results.studies.iter().map(row))
    )
}

fn cancellations(results: &Results) -> String {
    if results.cancelled == 0 {
        return String::new();
    }
    let row = |match_: &Cancellation| {
        [match_.game.clone(), lineup(&match_.lineup), match_.repetition.to_string(), count(match_.rounds)]
    };
    let shown = results.cancellations.iter().take(MOST_CANCELLATIONS_SHOWN);
    let more = results.cancellations.len() > MOST_CANCELLATIONS_SHOWN;
    format!(
        "\nCancelled, and counted by the rounds played: {} of the matches\n{}{}",
        count(results.cancelled),
        table(&["game", "line-up", "repetition", "rounds played"], shown.map(row)),
        if more { "  More are listed in --json and --out.\n" } else { "" },
    )
}

pub(crate) fn results(results: &Results) -> String {
    let failure = |failure: &crate::tournament::Failure| {
        format!("  {}\n", printable(&format!("{}, {}: {}", failure.game, lineup(&failure.lineup), failure.error)))
    };
    let failures: String = results
        .failures
        .iter()
        .filter(|failure| failure.repetition == 0 || results.failed <= 5)
        .take(MOST_FAILURES_SHOWN)
        .map(failure)
        .collect();
    let is_marked = results.standings.iter().any(|standing| standing.mostly_substituted);
    format!(
        "{}: {} of {} matches, {} rounds each{}\n\n{}{}{}{}{}",
        if results.name.is_empty() { "Tournament".into() } else { line(&results.name) },
        count(results.played),
        count(results.matches),
        count(results.rounds),
        results.seed.map_or(String::new(), |seed| format!(", seed {seed}")),
        standings(results) + if is_marked { "  * Not ranked: the server made most of its moves.\n" } else { "" },
        head_to_head(results),
        studies(results),
        cancellations(results),
        if results.failed == 0 {
            String::new()
        } else {
            format!("\nFailed, and left out of every figure: {} of the matches\n{failures}", count(results.failed))
        },
    )
}

pub(crate) fn list(tournaments: &[TournamentInfo]) -> String {
    let row = |info: &TournamentInfo| {
        let awaited = if info.awaited.is_empty() { "-".into() } else { info.awaited.join(", ") };
        [info.id.clone(), info.state.to_string(), count(info.played), count(info.matches), info.name.clone(), awaited]
    };
    table(&["id", "state", "played", "of", "name", "not connected"], tournaments.iter().map(row))
}

/// Keys and links are never cut short, as a table's cells may be.
pub(crate) fn invitations(invitations: &[Invitation]) -> String {
    let lines =
        |one: &Invitation| format!("{}\n  key   {}\n  link  {}\n", line(&one.entrant), one.key, printable(&one.link));
    invitations.iter().map(lines).collect()
}
