// The console's JSON routes, and the reader's language.

export const LANGUAGES = { en: "English", ru: "Русский", zh: "中文" };
const wanted = localStorage.language ?? navigator.language.slice(0, 2);
export const language = wanted in LANGUAGES ? wanted : "en";

/** Gives the reply, with `ok`. A refusal has `findings`. */
export async function call(method, path, body, query = {}) {
  const isFile = body instanceof Blob;
  const offline = document.getElementById("offline");
  try {
    const response = await fetch(`/api/${path}?${new URLSearchParams({ language, ...query })}`, {
      method,
      headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
      body: isFile ? body : JSON.stringify(body),
    });
    offline.hidden = true;
    const reply = await response.json().catch(() => ({ error: response.statusText }));
    if (reply.error) reply.findings = [{ severity: "error", message: reply.error, field: "" }];
    return { ok: response.ok, ...reply };
  } catch {
    offline.hidden = false;
    return { ok: false, findings: [] };
  }
}

export const runPath = (run) => `runs/${run.split("/").map(encodeURIComponent).join("/")}`;

const words = await call("GET", "words");

export const has = (code) => code in words;

export const say = (code, figures = {}) =>
  (words[`ui-${code}`] ?? words[code] ?? code).replace(/\{(\w+)\}/g, (_, name) => figures[name]);

export const figure = (value, decimals, signDisplay = "negative") =>
  value == null
    ? "–"
    : value.toLocaleString(language, { minimumFractionDigits: decimals, maximumFractionDigits: decimals, useGrouping: false, signDisplay }).replace("-", "−");

export const plain = (value) => value.toLocaleString(language, { useGrouping: false, maximumFractionDigits: 4 });

/** As many decimals as give an uncertainty two digits. */
export const decimalsFor = (uncertainty) => Math.max(0, 1 - Math.floor(Math.log10(uncertainty || 1e-4)));

export function duration(seconds) {
  const all = Math.ceil(seconds / 60);
  const [hours, minutes] = [Math.floor(all / 60), all % 60];
  return say(hours ? "hours" : "minutes", { hours, minutes });
}

export const stopwatch = (seconds) =>
  `${Math.floor(seconds / 3600)}:${String(Math.floor(seconds / 60) % 60).padStart(2, "0")}`;

export const moment = (time) => new Date(time).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" });
