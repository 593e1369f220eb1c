// A person in a seat. The tab keeps the seat's secret, so a reload takes the seat back.

import { call, messageOf, pause, Refused } from "./api.js";
import { box, element, figureOf, note, table, update } from "./dom.js";

/** @param {string} id @param {number} seat */
export function claimSeat(id, seat) {
  const secret = [...crypto.getRandomValues(new Uint32Array(4))]
    .map((word) => word.toString(16).padStart(8, "0"))
    .join("");
  sessionStorage.setItem(`seat ${id}`, JSON.stringify({ seat, secret }));
}

/** @param {string} id @returns {{ seat: number, secret: string } | null} */
export function claimOn(id) {
  return JSON.parse(sessionStorage.getItem(`seat ${id}`) ?? "null");
}

/** Takes an entrant to a match in which it is its turn. @param {string} id @param {string} name */
export function entryPanel(id, name) {
  const status = element("p", { role: "status" }, "Connect an agent with your key, or play here in its place.");
  const enter = async () => {
    button.disabled = true;
    try {
      while (node.isConnected) {
        status.textContent = "Waiting for an opponent…";
        const turn = await call(`tournaments/${id}/enter`, {});
        if (turn.ended || !node.isConnected) return;
        if (turn.waiting) continue;
        claimSeat(turn.match_id, turn.seat);
        location.hash = `#/matches/${turn.match_id}`;
        return;
      }
    } catch (error) {
      status.textContent = messageOf(error);
      button.disabled = false;
    }
  };
  const button = element("button", { onclick: enter }, "Play in this browser");
  const heading = element("h3", {}, `You are ${name}`);
  const node = element("section", { className: "card stack", id: "entry" }, heading, status, box("row", button));
  node.dataset.kept = "";
  return node;
}

/** @param {SeatView} own @param {number[]} forecast */
function payoffTable({ actions, outcomes, payoffs }, forecast) {
  if (!outcomes || !payoffs || outcomes.length > 16) return null;
  const rows = payoffs.map((row, action) => [actions[action], ...row]);
  const chances = forecast.length > 0 ? [["Forecast", ...forecast]] : [];
  return table(["Your payoff", ...outcomes], [...rows, ...chances]);
}

/**
 * The panel in which the claimed seat is played. It stops when it leaves the page.
 * @param {string} id @param {{ seat: number, secret: string }} claim @param {SeatView[]} seats @param {() => void} onRound
 */
export function seatPanel(id, claim, seats, onRound) {
  const own = seats[claim.seat];
  const [heading, status, details] = [
    element("h3", {}, `You are ${own.name}`),
    element("p", { role: "status" }, "Taking your seat…"),
    box(""),
  ];
  /** The round that may be played now, or 0. */
  let open = 0;
  const buttons = own.actions.map((label, action) =>
    element("button", { onclick: () => open > 0 && visit([open, action]) }, label || String(action)),
  );
  const node = element(
    "section",
    { className: "card stack", id: "seat" },
    heading,
    status,
    box("row", ...buttons),
    details,
  );
  node.dataset.kept = "";
  const recap = (/** @type {number[]} */ actions) => {
    const outcome = actions.reduce(
      (index, action, seat) => (seat === claim.seat ? index : index * seats[seat].actions.length + action),
      0,
    );
    const played = actions
      .map((action, seat) => `${seat === claim.seat ? "you" : seats[seat].name} played ${seats[seat].actions[action]}`)
      .join(", ");
    const payoff = own.payoffs?.[actions[claim.seat]]?.[outcome];
    return actions.length > 0
      ? ` Last round ${played}${payoff === undefined ? "" : `; you got ${figureOf(payoff)}`}.`
      : "";
  };
  /** @param {[number, number] | null} play */
  async function visit(play) {
    open = 0;
    do {
      try {
        const turn = await call(`matches/${id}/seat`, { ...claim, play });
        if (!turn.waiting) return show(turn);
        status.textContent = "Waiting for the other seats…";
      } catch (error) {
        status.textContent = messageOf(error);
        if (error instanceof Refused) return sessionStorage.removeItem(`seat ${id}`);
        await pause(1000);
      }
    } while (node.isConnected);
  }
  /** @param {{ round: number, forecast: number[], best_response: Maybe, recommendation: Maybe, last_actions: number[], ended?: string }} turn */
  function show(turn) {
    open = turn.ended ? 0 : turn.round;
    status.textContent =
      (turn.ended ? `The match is ${turn.ended}.` : `Round ${turn.round}: choose your action.`) +
      recap(turn.last_actions);
    buttons.forEach((button, action) =>
      Object.assign(button, { hidden: Boolean(turn.ended), className: action === turn.best_response ? "primary" : "" }),
    );
    const advice =
      turn.best_response !== null &&
      note(
        `The best response to your own calibrated forecast is ${own.actions[turn.best_response]}, shown filled. You need not follow it. The table has a row for each of your actions.`,
      );
    const told =
      turn.recommendation !== null &&
      element(
        "p",
        { className: "banner" },
        `The mediator tells you, and nobody else: ${own.actions[turn.recommendation]}.`,
      );
    update(details, turn.ended ? [] : [box("stack", told, advice, payoffTable(own, turn.forecast))]);
    onRound();
  }
  visit(null);
  return node;
}
