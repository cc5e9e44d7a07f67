// Elements. The page never parses HTML, so users' text stays text.

export const $ = (selector) => document.querySelector(selector);

const present = (children) => children.flat(2).filter((child) => child || child === 0);

export function el(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...present(children));
  return element;
}

export const fill = (place, ...children) => place.replaceChildren(...present(children));
export const button = (text, onclick, className = "quiet") => el("button", { type: "button", className, onclick }, text);
export const note = (...children) => el("p", { className: "note" }, ...children);
export const more = (title, ...children) => el("details", {}, el("summary", {}, title), ...children);
export const errorBox = (problem) => el("div", { className: "notice error", role: "alert" }, problem.detail ?? `${problem}`);

export function facts(pairs) {
  const known = Object.entries(pairs).filter(([, value]) => value);
  return el("dl", {}, known.map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]));
}

// A column is {name, cell, className}. Each cell carries its column's name, which a narrow screen shows beside it.
export function tableRow(columns, item) {
  const cells = columns.map(({ name, cell, className = "" }, index) => {
    const node = el(index ? "td" : "th", { className, ...(!index && { scope: "row" }) }, cell(item));
    node.dataset.name = name;
    return node;
  });
  return el("tr", {}, cells);
}

export function table(columns, items, { caption, className = "" } = {}) {
  const shown = columns.filter(Boolean);
  const head = el("tr", {}, shown.map(({ name, className = "" }) => el("th", { scope: "col", className }, name)));
  const body = el("tbody", {}, items.map((item) => tableRow(shown, item)));
  return el("table", { className }, caption && el("caption", {}, caption), el("thead", {}, head), body);
}

export const textColumn = (name, cell) => ({ name, cell });
export const numberColumn = (name, cell, className = "") => ({ name, cell, className: `number ${className}` });

export function reveal(node) {
  for (let fold = node.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}
