// The dashboard's first page: a form that starts a match, and the lists.

import { call, messageOf } from "./api.js";
import { box, countOf, element, note, table, update } from "./dom.js";
import { claimSeat } from "./seat.js";

const PERSON = "me";

/** A text field that suggests names but takes any, options and all. @param {string} label @param {string} value @param {string} [list] */
function field(label, value, list) {
  const input = element("input", { value, spellcheck: false, autocomplete: "off", autocapitalize: "off" });
  if (list) input.setAttribute("list", list);
  input.onfocus = () => input.select();
  return { input, node: element("label", {}, label, input) };
}

/** @param {string} id @param {{ name: string, about: string }[]} listings */
function suggestions(id, listings) {
  return element("datalist", { id }, ...listings.map(({ name, about }) => element("option", { value: name }, about)));
}

/** @param {Record<"games" | "agents", { name: string, about: string }[]>} catalogue */
function startForm({ games, agents }) {
  const [game, rounds, seed] = [
    field("Game", "shapley", "games"),
    field("Rounds", "1000000"),
    field("Seed (optional)", ""),
  ];
  const [row, problem] = [box("row"), element("p", { className: "toned bad", role: "alert" })];
  /** @type {ReturnType<typeof field>[]} */
  const seats = [];
  const fit = (/** @type {number} */ count) => {
    while (seats.length < count) seats.push(field(`Seat ${seats.length}`, "calibrated", "agents"));
    seats.length = count;
    update(
      row,
      seats.map((seat) => Object.assign(seat.node, { id: `seat-${seats.indexOf(seat)}` })),
    );
  };
  const attempt = (/** @type {() => Promise<void>} */ work) => {
    problem.textContent = "";
    work().catch((error) => problem.replaceChildren(messageOf(error)));
  };
  const refit = async () => fit((await call(`game?name=${encodeURIComponent(game.input.value)}`)).shape.length);
  const start = async (/** @type {boolean} */ inPerson) => {
    await refit();
    const names = seats.map((seat, index) => (inPerson && index === 0 ? PERSON : seat.input.value.trim()));
    const length = inPerson && rounds.input.value === "1000000" ? "50" : rounds.input.value;
    const { id } = await call("matches", {
      game: game.input.value,
      seats: names.map((name) => (name === PERSON ? "remote" : name)),
      rounds: length,
      seed: seed.input.value,
    });
    if (names.includes(PERSON)) claimSeat(id, names.indexOf(PERSON));
    location.hash = `#/matches/${id}`;
  };
  game.input.onchange = () => attempt(refit);
  fit(2);
  const others = [
    { name: PERSON, about: "You, in this browser" },
    { name: "remote", about: "An outside agent, over gRPC" },
  ];
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    attempt(() => start(false));
  };
  return element(
    "form",
    { className: "card stack", onsubmit },
    box("row", game.node, rounds.node, seed.node),
    row,
    note("Clear a field to see its choices. Options follow a name, as in blackwell:epsilon=0.05 or random:players=3."),
    box(
      "row",
      element("button", { className: "primary" }, "Start match"),
      element("button", { type: "button", onclick: () => attempt(() => start(true)) }, "Play seat 0 myself"),
      problem,
    ),
    suggestions("games", games),
    suggestions("agents", [...others, ...agents]),
  );
}

/**
 * A paged list. Returns its element and a function that refreshes it.
 * @template T
 * @param {string} path @param {string} empty @param {string[]} headings @param {(item: T) => import("./dom.js").Child[]} row
 */
function listing(path, empty, headings, row) {
  const [node, pages] = [box(""), [""]];
  let next = "";
  const turn = (/** @type {string} */ label, /** @type {() => unknown} */ move) =>
    element("button", { onclick: () => [move(), refresh()] }, label);
  const [newer, older] = [turn("Newer", () => pages.pop()), turn("Older", () => pages.push(next))];
  const refresh = async () => {
    const page = await call(`${path}?page=${pages.at(-1)}`);
    next = page.next;
    [newer.hidden, older.hidden] = [pages.length === 1, !next];
    update(body, [page.items.length > 0 ? table(headings, page.items.map(row)) : box("card", note(empty))]);
  };
  const body = box("");
  node.append(body, box("row", newer, older));
  return { node, refresh };
}

/** @param {HTMLElement} main @param {Caller} caller */
export async function homeScreen(main, caller) {
  const owns = caller.role === "owner";
  const link = (/** @type {string} */ kind, /** @type {string} */ id, /** @type {string} */ text) =>
    element("a", { href: `#/${kind}/${id}` }, text || "Untitled");
  const matches = listing(
    "matches",
    owns ? "No matches yet. Start one above." : "No matches to show.",
    ["Game", "State", "Rounds", "Seats", "Id"],
    (/** @type {MatchInfo} */ info) => [
      link("matches", info.id, info.game),
      info.state,
      `${countOf(info.rounds)} of ${countOf(info.total_rounds)}`,
      info.seats.map((seat) => (seat.open ? "(open)" : seat.name || seat.agent)).join(", "),
      element("code", {}, info.id),
    ],
  );
  const advice = "No tournaments yet. Start one with: equicast tournament run FILE.toml --server ADDR";
  const tournaments = listing(
    "tournaments",
    owns ? advice : "No tournaments to show.",
    ["Name", "State", "Matches", "Id"],
    (/** @type {TournamentInfo} */ info) => [
      link("tournaments", info.id, info.name),
      info.state,
      `${countOf(info.played)} of ${countOf(info.matches)}`,
      element("code", {}, info.id),
    ],
  );
  if (owns) main.append(box("stack", element("h1", {}, "Start a match")), startForm(await call("catalogue")));
  main.append(element("h2", {}, "Matches"), matches.node, element("h2", {}, "Tournaments"), tournaments.node);
  return async () => Boolean(await Promise.all([matches.refresh(), tournaments.refresh()]));
}
