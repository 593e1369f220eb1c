// The pages of a forecasting run and of the paper's claims.

import { logLog } from "./charts.js";
import { box, countOf, element, figureOf, note, table, tiles } from "./dom.js";
import { gallery } from "./figure.js";
import { forecasterCharts } from "./match.js";

/** @param {ForecastView} view */
export function forecastPage({ run, seed }) {
  /** @type {[string, keyof Scores][]} */
  const scores = [
    ["Calibration (L1)", "calibration_l1"],
    ["Decision bias", "decision_bias"],
    ["Brier score", "brier"],
    ["Mean squared error", "mean_squared_error"],
    ["The paper's bound", "calibration_bound"],
  ];
  const known = scores.filter(([, key]) => run[key] !== null);
  const curves = known.map(([name, key]) => ({
    name,
    points: run.checkpoints.map((point) => /** @type {[number, Maybe]} */ ([point.round, point[key]])),
    muted: key === "calibration_bound",
  }));
  const caption = "Calibration asks that forecasts come true as often as they say. Squared error measures skill.";
  return [
    element("h1", {}, `${run.forecaster} on ${run.source}`),
    note(`${run.labels.length} outcomes · ${countOf(run.rounds)} rounds · seed ${seed}`),
    element("p", { className: "banner" }, `Guarantee: ${run.guarantee}.`),
    tiles(known.map(([name, key]) => [name, figureOf(run[key])])),
    gallery()([{ title: "Scores", caption, draw: logLog("Score", curves) }]),
    gallery()(forecasterCharts(run.forecaster, run, run.labels)),
  ];
}

/** @param {ReproduceView} view */
export function reproducePage({ findings: { claims, charts, seeds, rounds } }) {
  const held = claims.filter((claim) => claim.holds).length;
  const verdict = (/** @type {boolean} */ holds) =>
    element("span", { className: `toned ${holds ? "good" : "bad"}` }, holds ? "holds" : "does not hold");
  const chart = (/** @type {typeof charts[0]} */ { title, y, curves }) => ({
    title,
    caption: `The mean over ${seeds.length} seeds.`,
    draw: logLog(
      y,
      curves.map(([name, points]) => ({ name, points })),
    ),
  });
  return [
    element("h1", {}, "A Geometric Proof of Calibration, measured"),
    note(`Mannor and Stoltz (2010) · ${seeds.length} seeds · up to ${countOf(rounds)} rounds`),
    element(
      "p",
      { className: `banner ${held === claims.length ? "good" : "bad"}` },
      `${held} of ${claims.length} claims hold.`,
    ),
    box(
      "prose",
      table(
        ["Verdict", "Section", "Claim", "Measured"],
        claims.map((claim) => [verdict(claim.holds), claim.section, claim.claim, claim.measured]),
      ),
    ),
    gallery()(charts.map(chart)),
  ];
}
