// Builds the page from nodes, never from HTML, so that users' text can only ever be text.

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...nodes(children));
  return node;
}

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const h = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fill = (node, ...children) => node.replaceChildren(...nodes(children));

/** Redraws a part only when what it shows has changed, which keeps focus and selection. */
export function part(draw, tag = "div", attributes = {}) {
  const node = h(tag, attributes);
  let shown;
  node.show = (...values) => {
    const now = JSON.stringify(values);
    if (now === shown) return;
    shown = now;
    const focused = node.contains(document.activeElement) && document.activeElement.id;
    fill(node, draw(...values));
    if (focused) document.getElementById(focused)?.focus();
  };
  return node;
}

export const panel = (title, ...children) => h("section", { class: "panel" }, title && h("h2", {}, title), children);

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

export function table(titles, rows, numbers = []) {
  const kind = (column) => numbers.includes(column) && "number";
  const head = h("tr", {}, titles.map((title, i) => h("th", { scope: "col", class: kind(i) }, title)));
  const body = rows.map((cells) => h("tr", {}, cells.map((cell, i) => h("td", { class: kind(i) }, cell))));
  return h("div", { class: "scrolls" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}
