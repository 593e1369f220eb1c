// A tournament's page.

import { heatMap, intervals } from "./charts.js";
import { box, countOf, element, note, table, update } from "./dom.js";
import { gallery } from "./figure.js";
import { bandChart, lineupOf, outcomesTable } from "./study.js";

const CURVES_AT_ONCE = 6;
const MOST_CANCELLATIONS_SHOWN = 50;

/** A game's line-ups, a few at a time, each group under a name for the menu. @param {Study[]} studies */
function groupStudies(studies) {
  /** @type {Map<string, Study[]>} */
  const groups = new Map();
  for (const [game, all] of d3.group(studies, (/** @type {Study} */ study) => study.game)) {
    for (let first = 0; first < all.length; first += CURVES_AT_ONCE) {
      const part = all.slice(first, first + CURVES_AT_ONCE);
      groups.set(all.length > CURVES_AT_ONCE ? `${game}: line-ups ${first + 1} to ${first + part.length}` : game, part);
    }
  }
  return groups;
}

/** @param {TournamentView["results"]} results */
function standingsCharts({ standings, head_to_head: pairings }) {
  const ranked = standings.filter((standing) => standing.mean_payoff !== null);
  const labels = ranked.map((standing) => standing.agent);
  const payoffs = new Map(pairings.map((pairing) => [`${pairing.agent}\n${pairing.opponent}`, pairing.mean_payoff]));
  const cells = labels.flatMap((agent) => labels.map((opponent) => payoffs.get(`${agent}\n${opponent}`) ?? null));
  return [
    ranked.length > 0 && {
      title: "Standings",
      caption: "From 0 at a seat's lowest payoff to 1 at its highest, with 95% intervals over repetitions.",
      draw: intervals(ranked),
    },
    pairings.some((pairing) => pairing.agent !== pairing.opponent) && {
      title: "Head to head",
      caption: "The row's normalised payoff in its matches against the column.",
      draw: heatMap(
        { title: "Entrant", labels },
        { title: "Opponent", labels },
        cells,
        d3.extent(cells),
        d3.format(".2f"),
      ),
    },
  ];
}

/** The curves of the line-ups chosen in a menu. */
function studyBrowser() {
  const [menu, body, curves] = [element("select"), box(""), gallery()];
  const node = box("stack", box("row", element("label", {}, "Game", menu)), body);
  node.dataset.kept = "";
  /** @type {Map<string, Study[]>} */
  let groups = new Map();
  let tolerance = 0;
  const show = () => {
    const studies = groups.get(menu.value) ?? [];
    const rows = studies.map((study) => [
      lineupOf(study),
      100 * study.share_within,
      study.median_rounds_to_tolerance,
      study.median_rate,
    ]);
    update(body, [
      curves([bandChart(studies, "gap", tolerance), bandChart(studies, "distance")]),
      table(["Line-up", "% of runs within tolerance", "From round", "Fitted rate"], rows),
      studies.some((study) => study.outcomes.length > 0) && outcomesTable(studies),
    ]);
  };
  menu.onchange = show;
  return (/** @type {Study[]} */ studies, /** @type {number} */ share) => {
    tolerance = share;
    groups = groupStudies(studies);
    update(
      menu,
      [...groups.keys()].map((name) => element("option", { value: name }, name)),
    );
    show();
    return node;
  };
}

/** @param {TournamentView["results"]} results */
function cancellations({ cancelled, cancellations: listed }) {
  if (!cancelled) return [];
  const shown = listed.slice(0, MOST_CANCELLATIONS_SHOWN);
  const part = shown.length < cancelled ? ` The first ${shown.length} of ${countOf(cancelled)} are shown.` : "";
  return [
    element("h2", {}, "Cancelled matches"),
    note(`Each counts by the rounds that it played.${part}`),
    table(
      ["Game", "Line-up", "Repetition", "Rounds played"],
      shown.map((match) => [match.game, lineupOf(match), match.repetition, match.rounds]),
    ),
  ];
}

/** Returns a function from a view to the page's parts. */
export function tournamentPage() {
  const [top, browser] = [gallery(), studyBrowser()];
  return (/** @type {TournamentView} */ { results, seed, partial, tournament }) => {
    const facts = [
      tournament?.state,
      `${countOf(results.played)} of ${countOf(results.matches)} matches`,
      `${countOf(results.rounds)} rounds each`,
      seed === null ? "seed secret until the end" : `seed ${seed}`,
      tournament?.awaited.length && `not connected: ${tournament.awaited.join(", ")}`,
    ];
    const rows = results.standings.map((row, place) => [
      place + 1,
      row.agent,
      row.mean_payoff,
      row.ci_low,
      row.ci_high,
      row.swap_regret,
      row.calibration_l1,
      row.decision_bias,
      row.substitutions || null,
      row.forfeits || null,
      row.cancelled || null,
    ]);
    const failures = results.failures
      .slice(0, 5)
      .map((failure) => note(`${failure.game}, ${failure.lineup.join(" v ")}: ${failure.error}`));
    return [
      box("stack", box("", element("h1", {}, results.name || "Tournament"), note(facts.filter(Boolean).join(" · ")))),
      top(standingsCharts(results)),
      table(
        [
          "Place",
          "Entrant",
          "Payoff",
          "95% from",
          "to",
          "Swap regret",
          "Calibration",
          "Decision bias",
          "Substituted",
          "Forfeits",
          "Cancelled",
        ],
        rows,
      ),
      ...(results.studies.length > 0
        ? [
            element("h2", {}, `Convergence to within ${d3.format("~%")(results.tolerance)} of the payoff range`),
            browser(results.studies, results.tolerance),
          ]
        : []),
      ...cancellations(results),
      results.failed > 0 &&
        box("banner bad", `${countOf(results.failed)} of the matches failed and count in no figure.`, ...failures),
      partial && note("This page shows the first entrants and line-ups only. The JSON and CSV output has them all."),
    ];
  };
}
