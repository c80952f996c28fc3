// The frame, and which screen is shown. The address says, so that a reload loses nothing.

import { LANGUAGES, language, say } from "./api.js";
import { fill, h } from "./dom.js";
import { prepare } from "./prepare.js";
import { runs } from "./runs.js";
import { watch } from "./watch.js";

let leaving = new AbortController();

function frame(screen) {
  const link = (name, label) => h("a", { href: `#${name}`, "aria-current": screen === name && "page" }, label);
  const choose = (event) => ((localStorage.language = event.target.value), location.reload());
  fill(
    document.querySelector("header"),
    h("strong", {}, "thermobench"),
    h("nav", {}, link("prepare", say("prepare")), link("runs", say("runs"))),
    h(
      "select",
      { id: "language", "aria-label": say("language"), onchange: choose },
      Object.entries(LANGUAGES).map(([code, name]) => h("option", { value: code, selected: code === language }, name)),
    ),
  );
}

function show() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [screen, ...rest] = (location.hash.slice(1) || "runs").split("/");
  const page = h("div", { class: "page" });
  /** Calls `work` now and again, one call at a time, for as long as this screen is shown. */
  const every = async (milliseconds, work) => {
    while (!signal.aborted) {
      await work();
      await new Promise((wake) => setTimeout(wake, milliseconds));
    }
  };
  frame(screen);
  document.title = "thermobench";
  fill(document.querySelector("main"), page);
  if (screen === "run") watch(page, decodeURIComponent(rest.join("/")), every);
  else if (screen === "prepare") prepare(page);
  else runs(page, every);
}

document.documentElement.lang = language;
document.getElementById("offline").textContent = say("offline");
addEventListener("hashchange", () => (show(), document.querySelector("main").focus()));
show();
