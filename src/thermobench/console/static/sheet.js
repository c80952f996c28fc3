// The table of sensors: typed, pasted from a spreadsheet, or uploaded.

import { call, has, say } from "./api.js";
import { button, fill, h, table } from "./dom.js";
import { findings } from "./parts.js";

const COMMON = ["serial", "model", "curve", "class", "range_min_c", "range_max_c", "channel"];
const CHOICES = {
  curve: ["Pt100", "Pt1000", "100П", "50П", "100М", "50М", "100Н", "K", "N", "J", "E", "T", "L", "S", "R", "B"],
  class: ["AA", "A", "B", "C", "1", "2", "3"],
  construction: ["wire", "film"],
  wires: ["2", "3", "4"],
  inspection: ["pass", "fail"],
};

/** `rows` is changed in place, and `changed` is told. */
export function sheet(rows, every, procedure, changed) {
  const [grid, notes] = [h("div"), h("div")];
  const added = new Set();

  function columns() {
    const usual = [...COMMON, ...(procedure.takes_resistance ? ["wires", "construction", "lead_ohm"] : ["immersion_mm"])];
    if (procedure.verifies) usual.push("inspection", "insulation_megohm");
    return [...usual, ...every.filter((each) => !usual.includes(each) && (added.has(each) || rows.some((row) => row[each])))];
  }

  const title = (column) => (has(`ui-column-${column}`) ? say(`column-${column}`) : column);
  const focus = (index, column) => document.getElementById(`sensors.${index}.${column}`)?.focus();

  function update(index, column) {
    draw();
    focus(index, column);
    changed();
  }

  /** A new row is like the last one, on the next channel. */
  function addRow() {
    const { model, curve, wires, construction, range_min_c, range_max_c, channel, ...last } = rows.at(-1) ?? {};
    const next = /^\d+$/.test(channel) ? String(Number(channel) + 1) : undefined;
    rows.push({ model, curve, class: last.class, wires, construction, range_min_c, range_max_c, channel: next });
    update(rows.length - 1, "serial");
  }

  async function read(file, name) {
    const reply = await call("POST", "lists", file, { name });
    if (reply.ok) {
      const kept = rows.filter((row) => row.serial);
      const asText = (row) => Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, String(cell)]));
      rows.splice(0, rows.length, ...kept, ...reply.sensors.map(asText));
      update(0, "serial");
    }
    return reply;
  }

  /** With a header, the columns are matched by name. Without one, they fall where they are pasted. */
  async function paste(event, index, column) {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const reply = await read(new Blob([text]), "pasted.csv");
    if (!reply.findings.some((each) => each.code === "no-header")) return fill(notes, findings(reply.findings));
    const from = columns().slice(columns().indexOf(column));
    const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
    if (lines.some((cells) => cells.length > from.length)) return fill(notes, findings([{ severity: "error", message: say("too-wide") }]));
    lines.forEach((cells, down) => cells.forEach((cell, across) => ((rows[index + down] ??= {})[from[across]] = cell.trim())));
    fill(notes);
    update(index, column);
  }

  function cell(row, index, column) {
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      if (index === rows.length - 1) addRow();
      else focus(index + 1, column);
    };
    return h("input", {
      id: `sensors.${index}.${column}`,
      class: column,
      value: row[column],
      list: column in CHOICES && `choices-${column}`,
      autocomplete: "off",
      "aria-label": `${title(column)} ${index + 1}`,
      oninput: (event) => ((row[column] = event.target.value), changed()),
      onpaste: (event) => paste(event, index, column),
      onkeydown,
    });
  }

  function draw() {
    if (!rows.length) rows.push({});
    const shown = columns();
    const remove = (index) => button("✕", () => (rows.splice(index, 1), update(Math.max(index - 1, 0), "serial")), { class: "quiet", "aria-label": `${say("remove")} ${index + 1}` });
    const more = (event) => (added.add(event.target.value), update(0, event.target.value));
    const upload = async ({ target: { files: [file] } }) => fill(notes, findings((await read(file, file.name)).findings));
    fill(
      grid,
      table(["", ...shown.map(title), ""], rows.map((row, i) => [String(i + 1), ...shown.map((column) => cell(row, i, column)), remove(i)])),
      h(
        "div",
        { class: "actions" },
        button(say("add-sensor"), addRow, { id: "add-sensor" }),
        h("label", { class: "button" }, say("upload"), h("input", { id: "upload", type: "file", class: "unseen", accept: ".csv,.txt,.xlsx", onchange: upload })),
        h(
          "select",
          { "aria-label": say("more-columns"), onchange: more },
          h("option", {}, say("more-columns")),
          every.filter((each) => !shown.includes(each)).map((each) => h("option", { value: each }, title(each))),
        ),
        button(say("clear"), () => (rows.splice(0), update(0, "serial")), { class: "quiet" }),
      ),
    );
  }

  draw();
  const lists = Object.entries(CHOICES).map(([column, values]) => h("datalist", { id: `choices-${column}` }, values.map((value) => h("option", { value }))));
  return h("div", { class: "sheet", id: "sensors" }, h("p", { class: "faint" }, say("sheet-hint")), grid, notes, lists);
}
