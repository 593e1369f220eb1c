// The kinds of chart. Each is one SVG with its legend inside, so that it can be saved as it is.

import { figureOf, shorten } from "./dom.js";

/** @typedef {import("./figure.js").Theme} Theme */
/** @typedef {{ name: string, points: [number, number | null][], band?: [number, number, number][], dashed?: boolean, muted?: boolean }} Curve */

const LETTER = 6.6;
const DASHES = [undefined, "7 3", "2 3"];
const MOST_NODES_NAMED = 40;

/** @param {Theme} theme @param {object} options */
function plot(theme, options) {
  return Plot.plot({ style: { color: theme.ink, background: theme.card, fontSize: "12px" }, ...options });
}

/** Lays entries out in rows, and a plot below them. @param {[string, string, string?][]} entries @param {number} width */
function legend(entries, width) {
  let [x, y] = [0, 10];
  const places = entries.map(([name, colour, dash]) => {
    const label = shorten(name, Math.floor((width - 40) / LETTER));
    const length = 48 + LETTER * label.length;
    if (x > 0 && x + length > width + 14) [x, y] = [0, y + 18];
    x += length;
    return { label, colour, dash, x: x - length + 2, y };
  });
  const mark = () => {
    const group = d3.create("svg:g").attr("text-anchor", "start");
    for (const { label, colour, dash, x, y } of places) {
      if (dash === "dot" || dash === "ring") {
        const paint = dash === "dot" ? colour : "none";
        group
          .append("circle")
          .attr("cx", x + 14)
          .attr("cy", y)
          .attr("r", 4.5)
          .attr("fill", paint)
          .attr("stroke", colour)
          .attr("stroke-width", 1.5);
      } else {
        group
          .append("path")
          .attr("d", `M${x},${y}h22`)
          .attr("stroke", colour)
          .attr("stroke-width", 2.5)
          .attr("stroke-dasharray", dash);
      }
      group
        .append("text")
        .attr("x", x + 27)
        .attr("y", y + 4)
        .text(label);
    }
    return group.node();
  };
  return { mark, layout: { width, height: y + 288, marginTop: y + 24, marginLeft: 62, marginBottom: 42 } };
}

/** @param {number} value */
function powerLabel(value) {
  const power = Math.round(Math.log10(value));
  if (Math.abs(power) <= 3) return figureOf(value);
  return `10${[...String(power)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻").join("")}`;
}

/** @param {number} low @param {number} high @param {number} most */
function decades(low, high, most) {
  const powers = d3.range(Math.ceil(Math.log10(low) - 1e-9), Math.floor(Math.log10(high) + 1e-9) + 1);
  return powers
    .filter((/** @type {number} */ power) => power % Math.ceil(powers.length / most) === 0)
    .map((/** @type {number} */ power) => 10 ** power);
}

/** @param {number} value */
function compact(value) {
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
}

/** @param {number} last @param {number} width */
function roundAxis(last, width) {
  return {
    type: "log",
    domain: [1, last],
    ticks: decades(1, last, width / 55),
    tickFormat: powerLabel,
    grid: true,
    label: "Round",
    labelAnchor: "center",
    labelArrow: false,
  };
}

/** Curves against the round, on log-log axes. A value of 0 sits on the floor. @param {string} label @param {Curve[]} all @returns {import("./figure.js").Draw} */
export function logLog(label, all) {
  const curves = all
    .map((curve) => ({ ...curve, points: curve.points.filter((point) => point[1] !== null) }))
    .filter((curve) => curve.points.length > 0);
  const values = curves.flatMap((curve) => [
    ...curve.points.map((point) => point[1] ?? 0),
    ...(curve.band ?? []).flatMap((row) => row.slice(1)),
  ]);
  const positive = values.filter((value) => value > 1e-12);
  const floor = 10 ** Math.floor(Math.log10(d3.min(positive) ?? 0.01) - (positive.length < values.length ? 0.5 : 0));
  const top = Math.max(1.2 * (d3.max(positive) ?? 1), 10 * floor);
  const last = Math.max(10, ...curves.map((curve) => curve.points.at(-1)?.[0] ?? 0));
  const lifted = (/** @type {number} */ column) => (/** @type {number[]} */ row) => Math.max(row[column], floor);
  return (width, theme) => {
    const styles = curves.map((curve, index) => ({
      stroke: curve.muted ? theme.muted : theme.series[index % theme.series.length],
      strokeDasharray: curve.muted ? "2 3" : DASHES[curve.dashed ? 1 : Math.floor(index / theme.series.length) % 3],
    }));
    const key = legend(
      curves.map((curve, index) => [curve.name, styles[index].stroke, styles[index].strokeDasharray]),
      width,
    );
    return plot(theme, {
      ...key.layout,
      x: roundAxis(last, width),
      y: {
        type: "log",
        domain: [floor, top],
        ticks: decades(floor, top, 7),
        tickFormat: powerLabel,
        grid: true,
        label,
        labelAnchor: "center",
        labelArrow: false,
      },
      marks: [
        key.mark,
        curves.map(
          (curve, index) =>
            curve.band &&
            Plot.areaY(curve.band, {
              x: "0",
              y1: lifted(1),
              y2: lifted(2),
              fill: styles[index].stroke,
              fillOpacity: 0.16,
            }),
        ),
        curves.map((curve, index) =>
          Plot.line(curve.points, {
            x: "0",
            y: lifted(1),
            strokeWidth: curve.muted ? 1.5 : 2,
            marker: curve.points.length === 1,
            ...styles[index],
          }),
        ),
      ],
    });
  };
}

/**
 * @param {{ title: string, labels: string[] }} rows
 * @param {{ title: string, labels: string[] }} columns
 * @param {(number | null)[]} values row-major
 * @param {[number, number]} range
 * @param {(value: number) => string} format
 * @returns {import("./figure.js").Draw}
 */
export function heatMap(rows, columns, values, [low, high], format) {
  const across = columns.labels.length;
  const cells = values.flatMap((value, index) =>
    value === null ? [] : [{ row: Math.floor(index / across), column: index % across, value }],
  );
  const share = (/** @type {{ value: number }} */ cell) => (high > low ? (cell.value - low) / (high - low) : 0.5);
  return (width, theme) => {
    const most = Math.floor(Math.min(26, width / 21));
    const longest = (/** @type {string[]} */ labels) =>
      LETTER * Math.min(most, Math.max(...labels.map((label) => label.length)));
    const marginLeft = 34 + longest(rows.labels);
    const side = Math.min(96, (width - marginLeft - 8) / across);
    const tall = Math.max(14, Math.min(side, 240 / rows.labels.length));
    const slanted = longest(columns.labels) > side - 4;
    const marginBottom = 44 + (slanted ? 0.72 * longest(columns.labels) : 0);
    const axis = (/** @type {typeof rows} */ { title, labels }) => ({
      domain: [...labels.keys()],
      tickFormat: (/** @type {number} */ index) => shorten(labels[index], most),
      label: shorten(title, 34),
      labelAnchor: "center",
      tickSize: 0,
      padding: 0,
    });
    const scale = () => {
      const group = d3.create("svg:g").attr("transform", `translate(${marginLeft + side * across - 150},4)`);
      for (const step of d3.range(20))
        group
          .append("rect")
          .attr("x", 35 + 4 * step)
          .attr("width", 4.5)
          .attr("height", 10)
          .attr("fill", theme.ramp(step / 19));
      group.append("text").attr("x", 31).attr("y", 9).attr("text-anchor", "end").text(format(low));
      group.append("text").attr("x", 120).attr("y", 9).attr("text-anchor", "start").text(format(high));
      return group.node();
    };
    const name = (/** @type {typeof cells[0]} */ cell) =>
      `${rows.labels[cell.row]}, ${columns.labels[cell.column]}: ${format(cell.value)}`;
    const ink = (/** @type {typeof cells[0]} */ cell) => (d3.lab(theme.ramp(share(cell))).l > 52 ? "#000" : "#fff");
    return plot(theme, {
      width: marginLeft + side * across + 8,
      height: 24 + tall * rows.labels.length + marginBottom,
      marginTop: 24,
      marginRight: 8,
      marginLeft,
      marginBottom,
      x: { ...axis(columns), tickRotate: slanted ? -45 : 0 },
      y: axis(rows),
      color: { type: "identity" },
      marks: [
        Plot.cell(cells, {
          x: "column",
          y: "row",
          fill: (/** @type {typeof cells[0]} */ cell) => theme.ramp(share(cell)),
          inset: 0.5,
          title: name,
        }),
        side >= 38 && tall >= 18
          ? Plot.text(cells, {
              x: "column",
              y: "row",
              text: (/** @type {typeof cells[0]} */ cell) => format(cell.value),
              fill: ink,
            })
          : scale,
      ],
    });
  };
}

/** @param {{ count: number, forecast: number, observed: number }[]} bins @returns {import("./figure.js").Draw} */
export function reliability(bins) {
  const axis = { domain: [0, 1], ticks: 5, grid: true, labelAnchor: "center", labelArrow: false };
  return (width, theme) =>
    plot(theme, {
      width: Math.min(width, 320),
      height: Math.min(width, 320) - 10,
      marginLeft: 48,
      marginBottom: 42,
      marginTop: 12,
      marginRight: 12,
      x: { ...axis, label: "Forecast probability" },
      y: { ...axis, label: "Observed frequency" },
      r: { range: [2, 10] },
      marks: [
        Plot.line(
          [
            [0, 0],
            [1, 1],
          ],
          { stroke: theme.muted, strokeDasharray: "2 3" },
        ),
        Plot.dot(bins, {
          x: "forecast",
          y: "observed",
          r: "count",
          fill: theme.series[0],
          fillOpacity: 0.8,
          stroke: theme.card,
        }),
      ],
    });
}

/** @param {{ forecast: number[], share: number }[]} spots @param {string[]} corners @returns {import("./figure.js").Draw} */
export function triangle(spots, corners) {
  const place = (/** @type {number[]} */ [, second, third]) => [second + third / 2, third];
  const ends = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ].map(place);
  const names = corners.map((name) => `sure of ${shorten(name, 10)}`);
  return (width, theme) =>
    plot(theme, {
      width: Math.min(width, 320),
      height: Math.min(width, 320) - 10,
      margin: 14,
      marginTop: 28,
      marginBottom: 36,
      x: { domain: [0, 1], axis: null },
      y: { domain: [0, 1], axis: null },
      r: { range: [0.6, 8] },
      marks: [
        Plot.line([...ends, ends[0]], { stroke: theme.muted }),
        Plot.dot(spots, {
          x: (/** @type {typeof spots[0]} */ spot) => place(spot.forecast)[0],
          y: (/** @type {typeof spots[0]} */ spot) => spot.forecast[2],
          r: "share",
          fill: theme.series[0],
          fillOpacity: 0.7,
        }),
        ends.map((end, index) =>
          Plot.text([end], {
            text: [names[index]],
            dy: index === 2 ? -16 : 20,
            textAnchor: ["start", "end", "middle"][index],
          }),
        ),
      ],
    });
}

/**
 * Two players' payoffs: those of the equilibria, and over them a path of play or groups of end points.
 * @param {number[][]} polygon @param {string[]} names
 * @param {{ path?: number[][], groups?: { name: string, points: number[][] }[], target?: number[] | null }} play
 * @returns {import("./figure.js").Draw}
 */
export function payoffPlane(polygon, names, { path = [], groups = [], target }) {
  const axis = (/** @type {number} */ seat) => ({
    label: `${shorten(names[seat], 24)}: mean payoff`,
    ticks: 5,
    tickFormat: figureOf,
    grid: true,
    inset: 14,
    labelAnchor: "center",
    labelArrow: false,
  });
  return (width, theme) => {
    const [area, ...colours] = theme.series;
    const colour = (/** @type {number} */ index) => colours[index] ?? theme.muted;
    /** @type {([string, string, string?] | false | null | undefined)[]} */
    const entries = [
      polygon.length > 0 && ["Equilibrium payoffs", area],
      path.length > 0 && ["Play so far, ending at the dot", colour(0)],
      ...groups
        .slice(0, colours.length)
        .map((group, index) => /** @type {[string, string, string]} */ ([group.name, colour(index), "dot"])),
      groups.length > colours.length && ["Other ends", theme.muted, "dot"],
      target && ["The mediator's target", theme.ink, "ring"],
    ];
    const key = legend(
      entries.filter((entry) => !!entry),
      width,
    );
    return plot(theme, {
      ...key.layout,
      x: axis(0),
      y: axis(1),
      marks: [
        key.mark,
        Plot.line(polygon, { curve: "linear-closed", fill: area, fillOpacity: 0.16, stroke: area }),
        Plot.dot(polygon, { fill: area, r: polygon.length === 1 ? 8 : 2.5 }),
        Plot.line(path, { stroke: colour(0), strokeWidth: 1.5 }),
        Plot.dot(path.slice(-1), { fill: colour(0), r: 5, stroke: theme.card }),
        groups.map((group, index) => Plot.dot(group.points, { fill: colour(index), fillOpacity: 0.6, r: 4.5 })),
        Plot.dot(target ? [target] : [], { stroke: theme.ink, strokeWidth: 2, r: 9 }),
      ],
    });
  };
}

/** @param {{ agent: string, mean_payoff: number, ci_low: number | null, ci_high: number | null }[]} standings @returns {import("./figure.js").Draw} */
export function intervals(standings) {
  return (width, theme) => {
    const most = Math.floor(Math.min(30, width / 17));
    const row = (/** @type {unknown} */ _, /** @type {number} */ index) => index;
    return plot(theme, {
      width,
      height: 56 + Math.max(22, Math.min(44, 250 / standings.length)) * standings.length,
      marginTop: 8,
      marginBottom: 42,
      marginLeft: 16 + LETTER * Math.min(most, Math.max(...standings.map((standing) => standing.agent.length))),
      x: {
        label: "Normalised payoff",
        grid: true,
        ticks: width / 110,
        inset: 10,
        labelAnchor: "center",
        labelArrow: false,
      },
      y: {
        type: "point",
        domain: [...standings.keys()],
        tickFormat: (/** @type {number} */ index) => shorten(standings[index].agent, most),
        label: null,
        tickSize: 0,
      },
      marks: [
        Plot.ruleY(standings, {
          y: row,
          x1: "ci_low",
          x2: "ci_high",
          stroke: theme.series[0],
          strokeWidth: 2,
          marker: "tick",
        }),
        Plot.dot(standings, { y: row, x: "mean_payoff", fill: theme.series[0], r: 4 }),
      ],
    });
  };
}

/** Curves against the round, which alone is on a log axis. @param {string} label @param {Curve[]} curves @returns {import("./figure.js").Draw} */
export function linear(label, curves) {
  const last = Math.max(10, ...curves.map((curve) => curve.points.at(-1)?.[0] ?? 0));
  return (width, theme) => {
    const key = legend(
      curves.map((curve, index) => [curve.name, theme.series[index]]),
      width,
    );
    return plot(theme, {
      ...key.layout,
      x: roundAxis(last, width),
      y: { label, zero: true, grid: true, ticks: 5, tickFormat: compact, labelAnchor: "center", labelArrow: false },
      marks: [
        key.mark,
        curves.map(({ points }, index) =>
          Plot.line(points, { stroke: theme.series[index], strokeWidth: 2, marker: points.length === 1 }),
        ),
      ],
    });
  };
}

/** @param {string} label @param {[string, number][]} rows @returns {import("./figure.js").Draw} */
export function bars(label, rows) {
  return (width, theme) =>
    plot(theme, {
      width,
      height: 50 + 20 * rows.length,
      marginTop: 8,
      marginBottom: 42,
      marginLeft: 16 + LETTER * Math.max(...rows.map(([name]) => name.length)),
      x: { label, grid: true, ticks: width / 110, tickFormat: compact, labelAnchor: "center", labelArrow: false },
      y: {
        domain: [...rows.keys()],
        tickFormat: (/** @type {number} */ row) => rows[row][0],
        label: null,
        tickSize: 0,
      },
      marks: [Plot.barX(rows, { x: "1", y: [...rows.keys()], fill: theme.series[0] })],
    });
}

/** Links whose width is their flow. @param {Link[]} links @returns {import("./figure.js").Draw} */
export function roadMap(links) {
  const ends = links.map((link) => link.ends ?? []);
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => d3.extent(ends.flat().map((place) => place[axis])));
  const most = d3.max(links, (/** @type {Link} */ link) => link.flow) || 1;
  return (width, theme) => {
    const [margin, height, widest] = [24, Math.min(460, 1.2 * width), links.length > 300 ? 3 : 7];
    const scale = Math.min((width - 2 * margin) / (right - left || 1), (height - 3 * margin) / (top - bottom || 1));
    const place = (/** @type {number[]} */ [x, y]) => [
      width / 2 + (x - (left + right) / 2) * scale,
      2 * margin + (top - y) * scale,
    ];
    const tall = 3 * margin + (top - bottom) * scale;
    const key = legend([[`The widest: ${figureOf(most)} vehicles`, theme.series[0]]], width);
    const roads = () => {
      const group = d3.create("svg:g").attr("stroke", theme.series[0]);
      links.forEach(({ name, flow }, index) => {
        const [[x1, y1], [x2, y2]] = ends[index].map(place);
        const thick = Math.max(0.3, (widest * flow) / most);
        const aside = (thick / 2 + 0.4) / (Math.hypot(x2 - x1, y2 - y1) || 1);
        group
          .append("path")
          .attr("d", `M${x1 - aside * (y2 - y1)},${y1 + aside * (x2 - x1)}l${x2 - x1},${y2 - y1}`)
          .attr("stroke-width", thick)
          .append("title")
          .text(`${name}: ${figureOf(flow)}`);
      });
      return group.node();
    };
    const nodes = new Map(
      links.flatMap(({ name }, index) => name.split("-").map((node, end) => [node, ends[index][end]])),
    );
    const named = nodes.size > MOST_NODES_NAMED ? [] : [...nodes].map(([node, at]) => [...place(at), node]);
    return plot(theme, {
      width,
      height: tall,
      x: { type: "identity", axis: null },
      y: { type: "identity", axis: null },
      marks: [
        key.mark,
        roads,
        Plot.dot(named, { x: "0", y: "1", r: 9, fill: theme.card, stroke: theme.muted }),
        Plot.text(named, { x: "0", y: "1", text: "2", fontSize: 10 }),
      ],
    });
  };
}
