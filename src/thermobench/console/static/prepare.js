// Preparing a job. It is saved and checked as it is typed, and each problem stands beside its field.

import { call, decimalsFor, duration, figure, has, language, moment, plain, say } from "./api.js";
import { button, fill, h, panel, table } from "./dom.js";
import { badge, confirm, findings, once } from "./parts.js";
import { sheet } from "./sheet.js";

const USUAL_POINTS = { "gost-8.461": [0, 100], "jb-t-8622": [0, 100], "iec-60751": [0, 100], "mp-207-056": [] };
const SPEEDS = [30, 100, 300, 1000];

const reach = (object, path) => path.slice(0, -1).reduce((inner, key) => (inner[key] ??= {}), object);

/** The draft outlives a reload. Yesterday's room and inspections must not serve today's sensors. */
function restored(jobs) {
  const today = new Date().toLocaleDateString("sv");
  const draft = JSON.parse(localStorage.draft ?? "null") ?? { job: { procedure: "gost-8.461" }, sensors: [] };
  if (draft.day !== today) Object.assign(draft, { day: today, saved: null, sensors: [], job: { ...draft.job, room: {} } });
  if (draft.saved) return draft;
  let name = today;
  for (let n = 2; jobs.includes(`jobs/${name}/job.toml`); n++) name = `${today}-${n}`;
  return { ...draft, name, saved: [] };
}

export async function prepare(page) {
  const setup = await call("GET", "setup");
  if (!setup.ok) return;
  if (!Object.keys(setup.benches).length) return fill(page, panel(null, h("p", { class: "empty" }, say("no-bench"))));
  const draft = restored(setup.jobs);
  const { job } = draft;
  const [form, outlook, probed, refusals] = [h("div", { class: "page" }), h("div", { "aria-live": "polite" }), h("div"), h("div")];
  let checking = Promise.resolve();
  let timer;

  function field(path, choices, redraws) {
    const keys = path.split(".");
    const [owner, key] = path === "name" ? [draft, path] : [reach(job, keys), keys.at(-1)];
    if (choices && !choices.some(([value]) => value === owner[key])) owner[key] = choices[0]?.[0];
    const oninput = (event) => {
      owner[key] = event.target.value;
      if (redraws) (redraws(), draw(), document.getElementById(path).focus());
      changed();
    };
    const input = choices
      ? h("select", { id: path, oninput }, choices.map(([value, label]) => h("option", { value, selected: value === owner[key] }, label ?? value)))
      : h("input", { id: path, oninput, value: owner[key], autocomplete: "off" });
    return h("label", {}, say(`field-${path.replace(/\.\d+\./, ".").replace(".", "-")}`), input);
  }

  const named = (names) => names.map((name) => [name]);
  const worded = (prefix, names) => names.map((name) => [name, has(`ui-${prefix}-${name}`) ? say(`${prefix}-${name}`) : name]);
  const usualPoints = () => (job.point = (USUAL_POINTS[job.procedure] ?? [""]).map((t) => ({ setpoint_c: String(t) })));

  function points(bench) {
    const edit = (change) => () => (change(), draw(), document.getElementById("add-point").focus(), changed());
    return h(
      "div",
      { id: "point" },
      job.point.map((_, i) =>
        h(
          "div",
          { class: "fields", id: `point.${i}` },
          field(`point.${i}.setpoint_c`),
          field(`point.${i}.source`, named(bench.source)),
          bench.reference.length > 1 && field(`point.${i}.reference`, [["", "–"], ...named(bench.reference)]),
          button("✕", edit(() => job.point.splice(i, 1)), { class: "quiet", "aria-label": `${say("remove")} ${i + 1}` }),
        ),
      ),
      button(say("add-point"), edit(() => job.point.push({ source: job.point.at(-1)?.source })), { id: "add-point" }),
    );
  }

  function junction(bench) {
    const kinds = worded("junction", ["", "ice", "terminal-block", "readout"]);
    const kind = field("cold_junction.kind", kinds, () => (job.cold_junction = { kind: job.cold_junction.kind }));
    const isMeasured = ["ice", "terminal-block"].includes(job.cold_junction.kind);
    return h(
      "div",
      { class: "fields", id: "cold_junction" },
      kind,
      isMeasured && [field("cold_junction.temperature_c"), field("cold_junction.thermometer", [["", "–"], ...named(bench.reference)])],
      job.cold_junction.kind && field("cold_junction.error_limit_c"),
    );
  }

  function draw() {
    const choices = [
      field("bench", Object.entries(setup.benches).map(([path, bench]) => [path, `${bench.name} (${path})`]), () => fill(probed)),
      field("procedure", worded("procedure", Object.keys(setup.procedures)), usualPoints),
    ];
    const [bench, procedure] = [setup.benches[job.bench], setup.procedures[job.procedure]];
    if (!job.point) usualPoints();
    const isLegal = ["gost-8.461", "mp-207-056"].includes(job.procedure);
    const unused = { verification: !isLegal, fit: !procedure.fits_curves, cold_junction: !procedure.takes_thermocouples, target_uncertainty_c: procedure.verifies };
    for (const key in unused) if (unused[key]) delete job[key];
    const probe = async () => fill(probed, findings((await call("POST", "probe", { bench: job.bench })).findings));
    fill(
      form,
      panel(
        say("job"),
        h(
          "div",
          { class: "fields" },
          choices,
          isLegal && field("verification", worded("verification", ["periodic", "primary"])),
          field("decision_rule", worded("rule", procedure.decision_rules)),
          field("reference", named(bench.reference)),
          field("readout", named(bench.readout)),
          !procedure.verifies && field("target_uncertainty_c"),
          procedure.fits_curves && field("fit.model", [["", "–"], ...named(["cvd", "its90", "polynomial"])]),
          field("operator"),
          field("customer"),
          isLegal && field("interval_months"),
          field("name"),
        ),
        h("div", { class: "actions" }, button(say("probe"), once(probe), { id: "probe" })),
        probed,
      ),
      h(
        "div",
        { class: "pair" },
        panel(say("points"), points(bench)),
        panel(
          say("room"),
          h("div", { class: "fields", id: "room" }, ["temperature_c", "humidity_percent", "pressure_kpa"].map((key) => field(`room.${key}`))),
          procedure.takes_thermocouples && junction(bench),
        ),
      ),
      panel(say("sensors"), sheet(draft.sensors, setup.columns, procedure, changed)),
    );
  }

  /** Beside its field if that is on the page, or else beside the nearest thing that holds it. */
  function place(finding) {
    for (let path = finding.field; path; path = path.slice(0, Math.max(path.lastIndexOf("."), 0))) {
      const node = document.getElementById(path);
      if (!node) continue;
      const note = h("p", { class: `beside ${finding.severity}` }, finding.text);
      const isInput = node.matches("input, select");
      if (isInput && finding.severity === "error") node.setAttribute("aria-invalid", "true");
      const row = node.closest("tr");
      if (row) row.after(h("tr", { class: "beside" }, h("td"), h("td", { colspan: row.cells.length - 1 }, note)));
      else (isInput ? node.parentNode : node).append(note);
      return true;
    }
    return false;
  }

  function forecast(result) {
    form.querySelectorAll(".beside").forEach((note) => note.remove());
    form.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
    const errors = result.findings.filter((each) => each.severity === "error").length;
    const rows = (result.sensors ?? []).flatMap((sensor) =>
      sensor.points.map((point, i) => {
        const [u, decimals] = [point.expanded_uncertainty_c, decimalsFor(point.expanded_uncertainty_c)];
        const share = point.tolerance_c && h("meter", { value: u / point.tolerance_c, high: 0.5, optimum: 0 });
        return [i ? "" : sensor.serial, plain(point.setpoint_c), figure(u, decimals), figure(point.tolerance_c, decimals), share && [share, ` ${figure((100 * u) / point.tolerance_c, 0)} %`]];
      }),
    );
    const isReady = result.status === "complete";
    const finish = isReady && { time: duration(result.duration_s), moment: moment(Date.now() + 1000 * result.duration_s) };
    fill(
      outlook,
      h("p", { id: "outlook", class: "lead" }, isReady ? [badge("ready"), " ", say("will-take", finish)] : [badge("error", errors), " ", say("mend-first")]),
      findings(result.findings.filter((each) => !place(each))),
      rows.length > 0 && table(["serial", "point", "expected-u", "tolerance", "share"].map((each) => say(each)), rows, [1, 2, 3]),
    );
  }

  /** One at a time, so that the files on disk are those of the latest check. A draft replaces only what it has `saved` itself. */
  function check() {
    clearTimeout(timer);
    localStorage.draft = JSON.stringify(draft);
    return (checking = checking.then(async () => {
      const name = draft.name || "-";
      const hasSensors = draft.sensors.some((row) => Object.values(row).some(Boolean));
      const result = await call("PUT", `jobs/${encodeURIComponent(name)}`, { job: { ...job, language }, sensors: hasSensors ? draft.sensors : [], replace: draft.saved.includes(name) });
      if (result.job && !draft.saved.includes(name)) draft.saved.push(name);
      localStorage.draft = JSON.stringify(draft);
      forecast(result);
      return result;
    }));
  }

  function changed() {
    clearTimeout(timer);
    timer = setTimeout(check, 500);
  }

  const speed = h("select", { id: "speed", "aria-label": say("speed") }, SPEEDS.map((value) => h("option", { value, selected: value === 100 }, `× ${value}`)));

  async function begin(rehearse) {
    const result = await check();
    if (result.status !== "complete") return (form.querySelector("[aria-invalid]") ?? outlook).focus();
    if (!rehearse && !(await confirm(say("confirm-start"), say("start")))) return;
    const reply = await call("POST", "runs", { job: result.job, rehearse, speed: Number(speed.value) });
    if (reply.ok && !rehearse) localStorage.draft = JSON.stringify({ ...draft, sensors: [], saved: null });
    if (reply.ok) location.hash = `run/${encodeURIComponent(reply.run)}`;
    else fill(refusals, findings(reply.findings.filter((each) => each.severity === "error")));
  }

  draw();
  const actions = [
    button(say("start"), once(() => begin(false)), { id: "start", class: "primary" }),
    button(say("rehearse"), once(() => begin(true)), { id: "rehearse" }),
    speed,
  ];
  fill(page, h("h1", {}, say("prepare")), form, panel(say("outlook"), outlook, h("div", { class: "actions" }, actions), refusals));
  check();
}
