// Shows each warning and refusal once, the gravest first, under the control that answers it.

import { GIVES_WAY_TO, controlsFor, gravity, rank, worded } from "./advice.js";
import { $, button, el, fill, reveal } from "./dom.js";
import { fieldOf } from "./fields.js";
import { count } from "./format.js";

// A source is a file or a step. It has a `list` for notices with no control, may `locate` a control itself, and may `offer` buttons.
const posted = new Map();
let shown = [];

function fieldNamed(name, within = document) {
  const all = [...within.querySelectorAll(`[name="${CSS.escape(name)}"]`)].map(fieldOf);
  return all.find((field) => field?.applies);
}

function place(source, item) {
  const own = item.field ?? source.locate?.(item);
  if (own || source.isFile) return own;
  return controlsFor(item).map((name) => fieldNamed(name)).find(Boolean);
}

function goTo(field) {
  reveal(field.node);
  field.input.focus({ preventScroll: true });
  field.node.scrollIntoView({ block: "center" });
}

function build(source, item) {
  const field = place(source, item);
  const labelOf = (name) => source.labelOf?.(name) ?? fieldNamed(name)?.label;
  const text = item.field && item.detail ? item.detail : worded(item.message ?? item.detail ?? `${item}`, labelOf);
  const level = gravity(item);
  const isAlone = field?.node.parentElement.children.length === 1;
  const actions = [...(item.actions ?? []), ...(source.offer?.(item, field) ?? [])];
  const node = el(
    "li",
    { className: `notice ${level}`, id: `notice-${Math.random().toString(36).slice(2)}` },
    el("div", level === "error" ? { role: "alert" } : {}, field && !isAlone && el("b", {}, `${field.label}: `), text),
    actions.length > 0 && el("div", { className: "actions" }, actions.map(([label, act]) => button(label, act))),
  );
  const list = field?.node.closest(".group").querySelector(".notices") ?? source.list;
  if (level !== "minor") reveal(list);
  return { source, item, field, node, list, level, rank: rank(item) };
}

// A model repeats the warnings of its files, and a price those of its model.
function distinct() {
  const [files, steps] = [true, false].map((isFile) => [...posted].filter(([source]) => Boolean(source.isFile) === isFile));
  const pairs = (some) => some.flatMap(([source, items]) => items.map((item) => [source, item]));
  const kept = pairs(files);
  for (const [source, item] of pairs(steps)) {
    const repeats = ([from, seen]) => seen.message === item.message || (from.isFile && seen.code === item.code);
    if (!item.message || !kept.some(repeats)) kept.push([source, item]);
  }
  return kept.filter(([, { code }]) => !(code in GIVES_WAY_TO && kept.some(([, other]) => other.code === GIVES_WAY_TO[code])));
}

function mark(field) {
  const own = shown.filter((notice) => notice.field === field);
  field.input.setAttribute("aria-describedby", [...own.map(({ node }) => node.id), field.echo.id].join(" "));
  field.input.ariaInvalid = own[0]?.level === "error" ? "true" : null;
  field.node.dataset.level = own[0]?.level ?? "";
}

// Beside the price, a link to each warning that stands further up the page.
function point() {
  const above = shown.filter(({ level, list }) => ["grave", "warning"].includes(level) && !$("#priced").contains(list));
  const link = ({ field, source, node }) => {
    const go = () => (field ? goTo(field) : node.scrollIntoView({ block: "center" }));
    return button([source.isFile && source.title, field?.label].filter(Boolean).join(": ") || source.title, go, "link");
  };
  const links = new Map(above.map((notice) => [notice.field ?? notice.source, link(notice)]));
  const title = el("b", {}, `${count(above.length, "warning")} above ${above.length === 1 ? "bears" : "bear"} on this price: `);
  fill($("#pointers"), above.length > 0 && el("p", { className: `notice ${above[0].level}` }, title, [...links.values()].flatMap((each) => [each, " "])));
}

// Replaces a source's warnings and problems. With `focus`, the cursor goes to the control of its problem.
export function post(source, items, { focus = false } = {}) {
  if (items.length) posted.set(source, items);
  else posted.delete(source);
  const before = shown;
  shown = distinct().map(([from, item]) => before.find((notice) => notice.item === item) ?? build(from, item));
  shown.sort((a, b) => a.rank - b.rank);
  for (const notice of before) if (!shown.includes(notice)) notice.node.remove();
  for (const list of new Set(shown.map((notice) => notice.list))) {
    const nodes = shown.filter((notice) => notice.list === list).map(({ node }) => node);
    nodes.forEach((node, index) => list.children[index] === node || list.insertBefore(node, list.children[index] ?? null));
  }
  for (const { field } of [...before, ...shown]) if (field) mark(field);
  point();
  const problem = focus && shown.find((notice) => notice.source === source && notice.level === "error");
  if (problem?.field) goTo(problem.field);
  else if (problem) problem.node.scrollIntoView({ block: "nearest" });
}
