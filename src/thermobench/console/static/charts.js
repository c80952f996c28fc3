// Plots, as plain SVG.

import { figure, has, say } from "./api.js";
import { h, svg } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [640, 270, 84, 18, 14, 34];
const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 720, 1440, 10080];

function axis(values, from, to, chooseStep) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (high - low < 1e-9) [low, high] = [low - 0.5, high + 0.5];
  const step = chooseStep((high - low) / 5);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high + 1e-9; n++) ticks.push(n * step);
  return { ticks, step, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((each) => each * power).find((step) => step >= least);
}

/** `lines` are { name, kind, points: [[seconds, °C]] }; `band` is { name, low, high }. */
export function plot(title, lines, label, band) {
  const points = lines.flatMap((line) => line.points);
  if (points.length < 2) return h("p", { class: "empty" }, say("nothing-yet"));
  const heights = [...points.map(([, t]) => t), ...(band ? [band.low, band.high] : [])];
  const margin = (Math.max(...heights) - Math.min(...heights)) * 0.12;
  const x = axis(points.map(([s]) => s), LEFT, WIDTH - RIGHT, (least) => 60 * (MINUTES.find((m) => 60 * m >= least) ?? 43200));
  const y = axis([Math.min(...heights) - margin, Math.max(...heights) + margin], HEIGHT - BOTTOM, TOP, roundStep);
  const decimals = Math.max(0, -Math.floor(Math.log10(y.step)));
  const drawn = lines.filter((line) => line.points.length);
  return [
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title, class: "plot" },
      band && svg("rect", { class: "band", x: LEFT, width: WIDTH - LEFT - RIGHT, y: y.at(band.high), height: y.at(band.low) - y.at(band.high) }),
      y.ticks.map((t) => [
        svg("line", { class: "grid", x1: LEFT, x2: WIDTH - RIGHT, y1: y.at(t), y2: y.at(t) }),
        svg("text", { x: LEFT - 8, y: y.at(t) + 5, "text-anchor": "end" }, figure(t, decimals)),
      ]),
      x.ticks.map((s) => svg("text", { x: x.at(s), y: HEIGHT - 8, "text-anchor": "middle" }, label(s))),
      drawn.map((line) => svg("polyline", { class: line.kind, points: line.points.map(([s, t]) => `${x.at(s)},${y.at(t)}`).join(" ") })),
    ),
    h("p", { class: "legend" }, [...drawn, band].map((each) => each && h("span", { class: each.kind ?? "limit" }, each.name))),
  ];
}

export function budgetBars(budget) {
  const largest = Math.max(...budget.map((term) => term.contribution_c)) || 1;
  const terms = [...budget].sort((a, b) => b.contribution_c - a.contribution_c);
  return h(
    "div",
    { class: "bars" },
    terms.map((term) => [
      h("span", {}, has(`term-${term.name}`) ? say(`term-${term.name}`) : term.name),
      svg("svg", { "aria-hidden": "true" }, svg("rect", { width: `${(100 * term.contribution_c) / largest}%`, height: "100%" })),
      h("span", { class: "number" }, figure(term.contribution_c, 4)),
    ]),
  );
}
