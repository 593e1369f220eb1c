//! The results of a match, for a terminal.

use super::forecast::{SCORE_HEADINGS, score_cells};
use super::table::{count, facts, figure, is_milestone, line, notes, shape, table};
use crate::engine::{Checkpoint, PlayerResult, Summary, in_short};
use crate::game::Game;
use crate::store::MatchInfo;

const MOST_PROFILES_SHOWN: usize = 8;

pub(super) fn profile_name(labels: &[Vec<String>], actions: &[usize]) -> String {
    actions.iter().zip(labels).map(|(&action, labels)| line(&labels[action])).collect::<Vec<_>>().join(", ")
}

/// A two-player game's matrix, if it is small enough to read.
pub(super) fn matrix(game: &Game, cell: impl Fn(usize) -> String) -> Option<String> {
    let [rows, columns] = game.actions() else { return None };
    let header = [&[String::new()], &columns[..]].concat();
    let row = |(row, label): (usize, &String)| {
        [label.clone()]
            .into_iter()
            .chain((0..columns.len()).map(|column| cell(row * columns.len() + column)))
            .collect::<Vec<_>>()
    };
    (rows.len() <= 20 && columns.len() <= 10).then(|| table(&header, rows.iter().enumerate().map(row)))
}

/// A distribution over profiles: as a matrix, or else its likeliest profiles.
pub(super) fn distribution(game: &Game, joint: &[f64]) -> String {
    matrix(game, |profile| format!("{:.4}", joint[profile])).unwrap_or_else(|| {
        let mut used: Vec<_> = (0..joint.len()).filter(|&profile| joint[profile] > 1e-12).collect();
        used.sort_by(|&a, &b| joint[b].total_cmp(&joint[a]));
        let row = |&profile: &usize| {
            [format!("{:.4}", joint[profile]), profile_name(game.actions(), &game.actions_in(profile))]
        };
        let rest = used
            .len()
            .checked_sub(MOST_PROFILES_SHOWN + 1)
            .map(|rest| format!("  and {} more; --json has them all\n", count(rest as u64 + 1)));
        table(&["share", "profile"], used.iter().take(MOST_PROFILES_SHOWN).map(row)) + &rest.unwrap_or_default()
    })
}

pub(super) fn best_swap(game: &Game, seat: usize, swap: Option<crate::equilibrium::Swap>) -> String {
    let labels = &game.actions()[seat];
    swap.map_or("-".into(), |swap| {
        format!("{} -> {} (+{})", labels[swap.played], labels[swap.instead], figure(swap.gain))
    })
}

fn players(game: &Game, players: &[PlayerResult]) -> String {
    let regrets = players.iter().enumerate().map(|(seat, player)| {
        let regret = &player.stats.regret;
        let substitutions = if player.substitutions > 0 { count(player.substitutions) } else { "-".into() };
        let [payoff, swap, external] = [regret.mean_payoff, regret.swap_regret, regret.external_regret].map(figure);
        [
            seat.to_string(),
            player.name.as_ref().unwrap_or(&player.agent).clone(),
            payoff,
            swap,
            external,
            best_swap(game, seat, regret.best_swap),
            substitutions,
            player.obedience.map_or("-".into(), |share| format!("{}%", (1e4 * share).floor() / 1e2)),
        ]
    });
    let mut text = table(
        &["seat", "agent", "payoff", "swap regret", "external regret", "best swap", "substituted", "obeyed"],
        regrets,
    );
    let scored = players.iter().enumerate().flat_map(|(seat, player)| {
        let made = player.forecaster.as_deref().map(|name| (seat, name, &player.stats.scores));
        made.into_iter().chain(player.own_forecast.as_ref().map(|scores| (seat, "its own", scores)))
    });
    let row = |(seat, name, scores): (usize, &str, &crate::forecast::Scores)| {
        [&[seat.to_string(), name.into()], &score_cells(scores)[..]].concat()
    };
    if scored.clone().next().is_some() {
        text += &format!("\n{}", table(&[&["seat", "forecaster"], &SCORE_HEADINGS[..]].concat(), scored.map(row)));
    }
    let mut guarantees: Vec<_> = players
        .iter()
        .filter(|player| !matches!(player.guarantee.as_str(), "" | "none"))
        .map(|player| {
            format!("  {}: {}\n", line(player.forecaster.as_ref().unwrap_or(&player.agent)), player.guarantee)
        })
        .collect();
    guarantees.sort();
    guarantees.dedup();
    text + &guarantees.concat()
}

pub(crate) fn summary(game: &Game, summary: &Summary) -> String {
    let seed = summary.seed.map_or("seed kept secret".into(), |seed| format!("seed {seed}"));
    summary_titled(game, summary, &seed)
}

/// `origin` ends the title.
pub(super) fn summary_titled(game: &Game, summary: &Summary, origin: &str) -> String {
    let size =
        if game.is_crowd() { format!("a crowd of {}", count(game.seats() as u64)) } else { shape(&summary.shape) };
    let title = format!("{} ({}), {} rounds, {origin}\n", line(&summary.game), size, count(summary.rounds));
    let stopped = summary.stopped.iter().map(|why| format!("Stopped early: {why}\n")).collect::<String>();
    if summary.rounds == 0 || (summary.joint.is_empty() && summary.crowd.is_none()) {
        return format!("{title}{stopped}\n{}\n", summary.verdict.text);
    }
    let point = |point: &Checkpoint| {
        [
            count(point.round),
            figure(point.ce_gap),
            figure(point.cce_gap),
            figure(point.ce_distance),
            figure(point.mediator_distance),
        ]
    };
    let milestones = summary.checkpoints.iter().filter(|point| is_milestone(point.round, summary.rounds));
    if let Some(crowd) = &summary.crowd {
        let point = |point: &Checkpoint| {
            let median = point.crowd.as_ref().and_then(|crowd| crowd.regrets.get(1).copied());
            let [median, worst] =
                [median, Some(point.relative_gap)].map(|share| figure(share.map(|share| 100.0 * share)));
            [count(point.round), figure(point.ce_gap), median, worst]
        };
        let gaps = table(&["round", "CE gap", "median seat's regret, %", "worst seat's, %"], milestones.map(point));
        return format!(
            "{title}{stopped}\n{}\n{gaps}\n{}{}\n",
            super::crowd::result(summary, crowd),
            notes(&summary.notices),
            summary.verdict_text()
        );
    }
    let welfare = &summary.welfare;
    let among = welfare
        .worst
        .zip(welfare.best)
        .map(|(worst, best)| format!(" (equilibria: {} to {})", figure(worst), figure(best)));
    let facts = facts([
        ("Welfare", figure(welfare.play) + &among.unwrap_or_default()),
        ("Nearest equilibrium's welfare", figure(welfare.nearest)),
        ("Distance from independent play", figure(summary.product_distance)),
    ]);
    let joint: Vec<_> = summary.joint.iter().map(|&count| count as f64 / summary.rounds as f64).collect();
    let target = summary.mediator.as_ref().map(|mediator| {
        format!("\nThe mediator's target ({})\n{}", mediator.name, distribution(game, &mediator.target))
    });
    format!(
        "{title}{stopped}\n{}\nJoint play\n{}\n{}\n{facts}\n{}{}\n",
        players(game, &summary.players),
        distribution(game, &joint) + &target.unwrap_or_default(),
        table(&["round", "CE gap", "coarse CE gap", "CE distance", "distance to target"], milestones.map(point)),
        notes(&summary.notices),
        summary.verdict_text(),
    )
}

pub(crate) fn matches(matches: &[MatchInfo]) -> String {
    let row = |info: &MatchInfo| {
        let seat = |seat: &crate::store::SeatInfo| {
            if seat.open {
                "(open)".into()
            } else if seat.name.is_empty() {
                seat.agent.clone()
            } else {
                seat.name.clone()
            }
        };
        let seats = in_short(&info.seats.iter().map(seat).collect::<Vec<_>>());
        let seats = if seats.len() == 1 && info.seats.len() <= 4 {
            vec![&*seats[0]; info.seats.len()].join(", ")
        } else {
            seats.join(", ")
        };
        [
            info.id.clone(),
            info.state.to_string(),
            count(info.rounds),
            count(info.total_rounds),
            info.game.clone(),
            seats,
            info.paused.clone().unwrap_or("-".into()),
        ]
    };
    table(&["id", "state", "rounds", "of", "game", "seats", "paused"], matches.iter().map(row))
}
