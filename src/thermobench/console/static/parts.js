// What several screens show in the same way.

import { say } from "./api.js";
import { button, h } from "./dom.js";

const SIGNS = {
  pass: "✓", fail: "✗", incomplete: "!", "not-rejected": "≈", "pass-so-far": "✓", settled: "●", moving: "○",
  running: "▶", paused: "‖", complete: "■", stopped: "■", interrupted: "!", error: "✗", warning: "!", info: "i",
};

/** A sign and a word, so that colour is never all there is. */
export const badge = (kind, count) =>
  h("span", { class: `badge ${kind}` }, h("span", { "aria-hidden": "true" }, SIGNS[kind] ?? "–"), " ", say(kind), count && `: ${count}`);

export const simulated = (is) => is && h("span", { class: "badge simulated" }, say("simulated"));

export const findings = (list) =>
  list.length > 0 &&
  h("ul", { class: "findings" }, list.map((each) => h("li", {}, each.lead, badge(each.severity), h("span", {}, each.message))));

export function tally(verdicts) {
  const counts = new Map();
  for (const verdict of verdicts) counts.set(verdict ?? "unjudged", (counts.get(verdict ?? "unjudged") ?? 0) + 1);
  return [...counts].map(([kind, count]) => badge(kind, count));
}

/** Resolves to whether the person agreed. Enter and Escape both decline unless they move the focus. */
export function confirm(question, agreement) {
  return new Promise((resolve) => {
    const dialog = h(
      "dialog",
      { onclose: () => (dialog.remove(), resolve(dialog.returnValue === "yes")) },
      h("p", {}, question),
      h(
        "div",
        { class: "actions" },
        button(say("cancel"), () => dialog.close(), { autofocus: true }),
        button(agreement, () => dialog.close("yes"), { id: "agree", class: "danger" }),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}

/** Keeps a button from being pressed twice while its work goes on. */
export const once = (work) => async (event) => {
  const pressed = event.currentTarget;
  pressed.disabled = true;
  try {
    await work();
  } finally {
    pressed.disabled = false;
  }
};
