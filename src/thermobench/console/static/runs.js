// Runs that are going, and past ones, searchable by serial.

import { call, moment, say } from "./api.js";
import { fill, h, panel, part, table } from "./dom.js";
import { badge, simulated, tally } from "./parts.js";

function row(run, serial) {
  const found = Object.entries(run.verdicts).filter(([each]) => each.toLowerCase().includes(serial.toLowerCase()));
  const verdicts = serial
    ? found.slice(0, 8).map(([each, verdict]) => h("div", {}, `${each} `, badge(verdict ?? "unjudged")))
    : run.state === "running"
      ? say("sensor-count", { count: found.length })
      : tally(Object.values(run.verdicts));
  const isHot = run.state !== "running" && run.sources.some((source) => !source.parked);
  return [
    h("a", { id: `run-${run.run}`, href: `#run/${encodeURIComponent(run.run)}` }, moment(run.started)),
    [run.procedure, " ", simulated(run.simulated)],
    [badge(run.state), isHot && h("span", { class: "badge error" }, say("not-parked"))],
    verdicts,
    h("span", { class: "faint" }, run.run),
  ];
}

export function runs(page, every) {
  const list = part((found, serial) =>
    found.length
      ? table(["started", "procedure", "state", "verdicts", "folder"].map((each) => say(each)), found.map((run) => row(run, serial)))
      : h("p", { class: "empty" }, say(serial ? "no-match" : "no-runs")),
  );
  const search = h("input", { id: "search", type: "search", oninput: refresh });

  async function refresh() {
    const serial = search.value.trim();
    const reply = await call("GET", "runs", undefined, { serial });
    if (reply.ok && serial === search.value.trim()) list.show(reply.runs, serial);
  }

  fill(
    page,
    h("div", { class: "title" }, h("h1", {}, say("runs")), h("a", { class: "button primary", id: "new", href: "#prepare" }, say("prepare"))),
    panel(null, h("label", { class: "search" }, say("search"), search), list),
  );
  every(3000, refresh);
}
