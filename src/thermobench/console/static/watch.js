// One run: while it goes, what it is doing and what it needs; afterwards, its outcome.

import { call, duration, figure, moment, plain, runPath, say, stopwatch } from "./api.js";
import { plot } from "./charts.js";
import { button, fill, h, panel, part, table } from "./dom.js";
import { deviation, documents, outcome } from "./outcome.js";
import { badge, confirm, findings, once, simulated } from "./parts.js";

function waitingFor({ prompt, paused, progress }) {
  if (prompt || paused) return say(prompt ? "waits-operator" : "waits-continue");
  if (!progress) return say("waits-start");
  if (progress.phase === "measuring") return say("waits-cycle", progress);
  if (progress.phase === "holding") return say("waits-hold", { held: duration(progress.held_s), needed: duration(progress.hold_s) });
  if (progress.phase === "approaching") return say("waits-source", { t: plain(progress.setpoint_c) });
  if (progress.drift_c === null || progress.drift_c > progress.limit_c) return say("waits-reference");
  const some = progress.waiting_for.length < Object.keys(progress.sensors).length;
  return some ? say("waits-sensors", { names: progress.waiting_for.slice(0, 6).join(", ") }) : say("waits-window");
}

/** While the run waits for a person the reference is not read, but the source still moves. */
function temperatureNow({ prompt, paused, progress, trace }) {
  return prompt || paused ? trace.source.at(-1)?.[1] : progress?.temperature_c;
}

function gauges(progress, temperature_c, waiting, elapsed_s, isOwn) {
  const gauge = (title, value, note, id) => h("div", { class: "gauge", id }, h("span", {}, title), h("strong", {}, value), h("span", {}, note));
  const isSettling = progress && progress.phase !== "approaching";
  return [
    h(
      "div",
      { class: "gauges" },
      gauge(say(isOwn ? "own-sensor" : "temperature"), `${figure(temperature_c, 3)} °C`, progress && say("point-at", { number: progress.point, t: plain(progress.setpoint_c) }), "temperature"),
      gauge(say("drift"), figure(isSettling ? progress.drift_c : null, 3), progress && say("limit", { limit: figure(progress.limit_c, 3) })),
      gauge(say("left"), progress ? duration(progress.left_s) : "–", say("elapsed", { time: duration(elapsed_s) })),
    ),
    h("p", { class: "lead", id: "waiting" }, progress?.test && [h("strong", {}, progress.test), " · "], waiting),
  ];
}

function plots(trace, progress) {
  const temperatures = (kind) => trace[kind].map(([s, t]) => [s, t]);
  const lines = [
    { name: say("setpoint"), kind: "setpoint", points: trace.progress.map(([s, , setpoint]) => [s, setpoint]) },
    { name: say("own-sensor"), kind: "own", points: temperatures("source") },
    { name: say("field-reference"), kind: "reference", points: temperatures("progress") },
  ];
  const whole = panel(say("whole-run"), plot(say("whole-run"), lines, stopwatch));
  if (progress === undefined) return whole;
  const points = progress?.window ?? [];
  const middle = (Math.min(...points.map(([, t]) => t)) + Math.max(...points.map(([, t]) => t))) / 2;
  const band = progress && { name: say("limit", { limit: figure(progress.limit_c, 3) }), low: middle - progress.limit_c / 2, high: middle + progress.limit_c / 2 };
  const line = { name: say("field-reference"), kind: "reference", points };
  const ago = (s) => say("minutes", { minutes: figure(s / 60, 0) });
  return h("div", { class: "pair" }, whole, panel(say("window"), plot(say("window"), [line], ago, band)));
}

const YET_TO_COME = ["not-measured", "not-inspected", "insulation-not-measured", "room-not-recorded", "no-fit", "witness-incomplete", "test-not-done", "test-unfinished"];

function soFar({ verdict, points, codes }) {
  if (verdict === "fail") return "fail";
  if (verdict === "incomplete" && codes.some((code) => !YET_TO_COME.includes(code) && code !== "in-guard-band")) return "incomplete";
  const worst = ["incomplete", "not-rejected", "pass"].find((each) => points.some((point) => point.verdict === each));
  return worst === "pass" ? "pass-so-far" : (worst ?? "unjudged");
}

export function watch(page, run, every) {
  const request = (body) => call("POST", `${runPath(run)}/requests`, body);
  const confirmed = (question, label, body) => async () => (await confirm(question, label)) && request(body);
  const notes = h("div");

  const question = part((prompt) => {
    if (!prompt) return null;
    const answer = (text) => request({ action: "answer", prompt: prompt.number, text });
    const typed = h("input", { id: "answer", inputmode: prompt.answer === "text" ? "text" : "decimal", autocomplete: "off", "aria-label": prompt.message });
    const controls = {
      done: [button(say("done"), () => answer(""), { id: "done", class: "primary" })],
      "yes-no": [button(say("yes"), () => answer("y"), { id: "yes", class: "primary" }), button(say("no"), () => answer("n"), { id: "no" })],
    }[prompt.answer] ?? [typed, h("button", { class: "primary" }, say("enter"))];
    const onsubmit = (event) => (event.preventDefault(), answer(typed.value));
    const form = h("form", { class: "panel prompt", role: "alert", tabindex: -1, onsubmit }, h("p", {}, prompt.message), prompt.misheard && h("p", { class: "beside error" }, say("misheard")), h("div", { class: "actions" }, controls));
    // Not a button: a key that is still held from the last question must not answer this one.
    queueMicrotask(() => (controls.includes(typed) ? typed : form).focus());
    return form;
  });

  const title = part(
    ({ procedure, started, state, paused, isSimulated }) => {
      const resume = async () => {
        if (!isSimulated && !(await confirm(say("confirm-start"), say("resume")))) return;
        fill(notes, findings((await call("POST", `${runPath(run)}/resume`, {})).findings ?? []));
      };
      const whileRunning = [
        button(say(paused ? "continue" : "pause"), paused ? () => request({ action: "continue" }) : confirmed(say("confirm-pause"), say("pause"), { action: "pause" }), { id: "pause" }),
        button(say("stop"), confirmed(say("confirm-stop"), say("stop"), { action: "stop" }), { id: "stop", class: "danger" }),
      ];
      return [
        h("h1", {}, procedure, " ", h("span", { class: "faint" }, moment(started))),
        h("span", { id: "state", role: "status" }, badge(paused ? "paused" : state)),
        simulated(isSimulated),
        h("div", { class: "actions" }, state === "running" ? whileRunning : state !== "complete" && button(say("resume"), once(resume), { id: "resume", class: "primary" })),
      ];
    },
    "div",
    { class: "title" },
  );

  const sources = part((list, alarms) =>
    alarms.length
      ? alarms.map((message) => h("p", { class: "alarm", role: "alert" }, message))
      : list.map(({ name, parked }) => h("p", { class: parked ? "lead parked" : "alarm", role: !parked && "alert" }, say(parked ? "is-parked" : "is-not-parked", { name }))),
  );

  const sensors = part((list, present) => {
    const rows = list.flatMap((sensor) => {
      const labels = Object.keys(present).filter((label) => label === sensor.serial || label.replace(/#\d+$/, "") === sensor.serial);
      const aside = (label) => confirmed(say("confirm-aside", { name: label }), say("set-aside"), { action: "set-aside", sensor: label });
      return (labels.length ? labels : [sensor.serial]).map((label) => [
        label,
        figure(present[label]?.deviation_c, 3, "exceptZero"),
        present[label] && badge(present[label].settled ? "settled" : "moving"),
        sensor.points.map((point) => h("div", {}, `${plain(point.setpoint_c)} °C: ${deviation(point)}`)),
        badge(soFar(sensor)),
        button(say("set-aside"), aside(label), { id: `aside-${label}`, class: "quiet" }),
      ]);
    });
    return panel(say("sensors"), table([...["serial", "present", "stability", "measured", "so-far"].map((each) => say(each)), ""], rows, [1]));
  });

  const events = part((list) => list.length > 0 && panel(say("events"), findings(list.map((each) => ({ ...each, lead: h("span", { class: "faint" }, stopwatch(each.elapsed_s)) })))));
  const [dials, curves, papers, verdicts] = [part(gauges, "section", { class: "panel" }), part(plots), part(documents), part(outcome, "div", { class: "page" })];
  let [revision, result, wasRunning] = [];

  every(1000, async () => {
    const now = await call("GET", `${runPath(run)}/state`);
    if (!now.ok) return now.findings.length && fill(page, findings(now.findings));
    if (now.revision !== revision) {
      const reply = await call("GET", `${runPath(run)}/result`);
      if (!reply.ok) return;
      [revision, result] = [now.revision, reply];
    }
    const isRunning = now.state === "running";
    if (isRunning !== wasRunning) fill(page, title, notes, isRunning ? [question, dials, curves, sensors, events] : [sources, papers, verdicts, curves]);
    wasRunning = isRunning;
    document.title = `${now.prompt ? "❓ " : ""}${say(now.state)} · thermobench`;
    title.show({ procedure: now.procedure, started: now.started, state: now.state, paused: now.paused, isSimulated: now.simulated });
    if (isRunning) {
      question.show(now.prompt);
      dials.show(now.progress, temperatureNow(now), waitingFor(now), now.elapsed_s, Boolean(now.prompt || now.paused));
      curves.show(now.trace, now.progress?.phase === "holding" ? undefined : now.progress);
      sensors.show(result.sensors.map(({ serial, verdict, points, reasons }) => ({ serial, verdict, codes: reasons.map((each) => each.code), points: points.map(({ budget, ...rest }) => rest) })), now.progress?.sensors ?? {});
      events.show(now.events);
    } else {
      sources.show(now.sources, now.alarms);
      papers.show(run, now.documents);
      verdicts.show(result);
      curves.show(now.trace);
    }
  });
}
