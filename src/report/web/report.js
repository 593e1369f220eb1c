// Draws a report from the data in its own file.

import { box, element, note, update } from "./dom.js";
import { matchHeading, matchPage } from "./match.js";
import { forecastPage, reproducePage } from "./forecast.js";
import { studyPage } from "./study.js";
import { tournamentPage } from "./tournament.js";

const stored = JSON.parse(document.getElementById("data")?.textContent ?? "{}");
/** @type {Record<string, () => import("./dom.js").Child[]>} */
const PAGES = {
  match: () => [matchHeading(stored), ...matchPage()(stored)],
  tournament: () => tournamentPage()(stored),
  study: () => studyPage(stored),
  forecast: () => forecastPage(stored),
  reproduce: () => reproducePage(stored),
};
const recipe = box("card", element("code", {}, stored.command), stored.seed !== null && note(`Seed ${stored.seed}`));
update(document.getElementsByTagName("main")[0], [
  ...PAGES[stored.kind](),
  element("h2", {}, "To reproduce this"),
  recipe,
]);
document.title = `${document.querySelector("h1")?.textContent} · equicast`;
