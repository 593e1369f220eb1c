// The dashboard: picks a screen from the address, and keeps it up to date.

import { call, messageOf, NeedsToken, pause, Refused } from "./api.js";
import { box, element, note, update } from "./dom.js";
import { homeScreen } from "./home.js";
import { matchHeading, matchPage } from "./match.js";
import { claimOn, claimSeat, entryPanel, seatPanel } from "./seat.js";
import { tournamentPage } from "./tournament.js";

const REFRESH_MILLISECONDS = 700;
const trouble = /** @type {HTMLElement} */ (document.getElementById("trouble"));

/** @param {string | undefined} state */
function isOpen(state) {
  return state === "waiting" || state === "running";
}

/** @param {unknown} error */
function complain(error) {
  Object.assign(trouble, { hidden: false, textContent: messageOf(error) });
}

// A screen fills `main`, and returns a function that refreshes it and says whether it may still change.

/** @param {Caller} caller @param {MatchInfo} match @param {number} seat */
function mayTake(caller, match, seat) {
  if (caller.role === "owner") return match.seats[seat].open;
  if (caller.role === "entrant") return isOpen(match.state) && match.seats[seat].name === caller.name;
  return caller.role === "seat" && isOpen(match.state) && seat === caller.seat;
}

/** @param {HTMLElement} main @param {Caller} caller @param {string} id */
async function matchScreen(main, caller, id) {
  const [page, seatSlot, controls, body, heading] = [matchPage(), box(""), box("row"), box(""), box("")];
  main.append(box("stack", heading, controls), seatSlot, body);
  let latest = 0;
  const refresh = async () => {
    const asked = ++latest;
    /** @type {MatchView & { match: MatchInfo }} */
    const view = await call(`matches/${id}`);
    const [claim, open] = [caller.role === "spectator" ? null : claimOn(id), isOpen(view.match.state)];
    if (asked !== latest) return true;
    const act = (/** @type {string} */ label, /** @type {() => unknown} */ work) =>
      element(
        "button",
        { id: label.replaceAll(" ", "-"), onclick: () => Promise.resolve(work()).then(refresh).catch(complain) },
        label,
      );
    const offers = view.match.seats.map(
      (_, seat) => mayTake(caller, view.match, seat) && !claim && act(`Take seat ${seat}`, () => claimSeat(id, seat)),
    );
    update(heading, [matchHeading(view)]);
    update(controls, [
      ...offers,
      open && caller.role === "owner" && act("Cancel match", () => call(`matches/${id}/cancel`, {})),
      caller.role === "entrant" && element("a", { href: `#/tournaments/${caller.tournament}` }, "Your tournament"),
    ]);
    if (claim && open && !seatSlot.firstChild)
      seatSlot.append(seatPanel(id, claim, view.seats, () => refresh().catch(complain)));
    update(body, page(view));
    return open;
  };
  return refresh;
}

/** @param {HTMLElement} main @param {Caller} caller @param {string} id */
async function tournamentScreen(main, caller, id) {
  const [page, entry] = [tournamentPage(), caller.role === "entrant" && entryPanel(id, caller.name)];
  return async () => {
    const view = await call(`tournaments/${id}`);
    const [[heading, ...rest], open] = [page(view), isOpen(view.tournament.state)];
    update(main, [heading, open && entry, ...rest]);
    return open;
  };
}

/** An invitation's link ends in its key, which is moved out of the address bar and into the tab. */
function keepKey() {
  const [place, query] = location.hash.split("?");
  const key = new URLSearchParams(query).get("key");
  if (key && /^[!-~]+$/.test(key)) sessionStorage.setItem("token", key);
  if (query !== undefined) history.replaceState(null, "", place);
}

/** @param {HTMLElement} main */
function askForToken(main) {
  const input = element("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
    pattern: "[!-~]+",
  });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    sessionStorage.setItem("token", input.value);
    route();
  };
  const advice = note(
    sessionStorage.getItem("token")
      ? "That token or key was not accepted. A key stops working when a newer one is given out."
      : "Ask whoever runs it. The token stays in this tab.",
  );
  const row = box("row", element("label", {}, "Token", input), element("button", { className: "primary" }, "Continue"));
  main.replaceChildren(
    box("stack", element("h1", {}, "This server needs a token")),
    element("form", { className: "card stack", onsubmit }, advice, row),
  );
  input.focus();
}

/** Each screen gets a new `main`, and stops when that leaves the page. */
async function route() {
  keepKey();
  const main = element("main");
  document.querySelector("main")?.replaceWith(main);
  const [, kind, id] = location.hash.split("/").map(encodeURIComponent);
  const screen = kind === "matches" && id ? matchScreen : kind === "tournaments" && id ? tournamentScreen : homeScreen;
  let refresh;
  while (main.isConnected) {
    const started = performance.now();
    try {
      refresh ??= await screen(main, await call("caller"), id);
      const changing = await refresh();
      trouble.hidden = true;
      if (!changing) return;
    } catch (error) {
      if (error instanceof NeedsToken) return askForToken(main);
      complain(error);
      if (error instanceof Refused) return;
      if (!(error instanceof TypeError && /fetch|load/i.test(error.message))) console.warn(error);
    }
    // A page that is slow to make is asked for less often.
    await pause(Math.max(REFRESH_MILLISECONDS, 2 * (performance.now() - started)));
  }
}

addEventListener("hashchange", route);
route();
