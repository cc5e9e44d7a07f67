// Labelled controls. Each echoes what it read, and refuses what it cannot read.

import { readAmount, readCount, readDay, readNumber, readPercent, readPercents, readYear } from "./amounts.js";
import { el, fill } from "./dom.js";
import { day, exact, percent } from "./format.js";

const TYPES = {
  text: { parse: (text) => text },
  amount: { parse: readAmount, show: exact, least: 0 },
  number: { parse: readNumber, show: exact, least: 0 },
  percent: { parse: readPercent, show: percent, least: 0 },
  percents: { parse: readPercents, show: percent, least: 0 },
  count: { parse: readCount },
  year: { parse: readYear },
  firstDay: { parse: (text) => readDay(text, "01-01"), show: day },
  lastDay: { parse: (text) => readDay(text, "12-31"), show: day },
};
const fieldOfInput = new WeakMap();
let made = 0;

export const fieldOf = (input) => fieldOfInput.get(input);

// `name` is the API's where it has one. `needs` says why a value is required. `least`, `above`, `most` and `below` bound it.
// `choices` makes a menu, and `rows` a box for a table by year.
export class Field {
  constructor(name, label, { type = "text", hint = "", choices, rows, wide, input, ...rules } = {}) {
    Object.assign(this, { name, label, hint, rules: { type, ...TYPES[type], ...rules } });
    const id = `field-${++made}`;
    const options = Object.entries(choices ?? {}).map(([value, text]) => el("option", { value }, text));
    const common = { id, name, autocomplete: "off", spellcheck: false, ...(rows && { rows }), ...input };
    this.input = el(choices ? "select" : rows ? "textarea" : "input", common, options);
    this.echo = el("small", { id: `${id}-echo` });
    const className = `field ${wide ? "wide" : ""} ${rows ? "pasted" : ""}`;
    this.node = el("div", { className }, el("label", { htmlFor: id }, label), this.input, this.echo);
    this.input.setAttribute("aria-describedby", this.echo.id);
    this.input.addEventListener("input", () => this.refresh());
    fieldOfInput.set(this.input, this);
    this.refresh();
  }

  get text() {
    return this.input.value.trim();
  }

  set text(value) {
    this.input.value = value ?? "";
    if (this.input.selectedIndex === -1) this.input.selectedIndex = 0;
    this.refresh();
  }

  // A field that does not suit the files or the other choices is hidden, and counts as empty.
  get applies() {
    const hidden = this.node.closest("[hidden]");
    return !hidden || hidden.tagName === "SECTION";
  }

  set applies(value) {
    this.node.hidden = !value;
  }

  // As if the user had typed it.
  enter(value) {
    this.text = value;
    this.input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  refusal(detail) {
    return { detail, field: this };
  }

  #parse() {
    const { parse, show = exact, least, above, most, below } = this.rules;
    const value = parse(this.text);
    for (const each of typeof value === "object" ? Object.values(value) : [value]) {
      if (each <= above) throw `It must be above ${show(above)}.`;
      if (each < least) throw `It must be ${show(least)} or more.`;
      if (each > most) throw `It must be ${show(most)} or less.`;
      if (each >= below) throw `It must be below ${show(below)}.`;
    }
    return value;
  }

  // The value, or null if there is none.
  read() {
    if (!this.applies) return null;
    if (!this.text && this.rules.needs) throw this.refusal(this.rules.needs);
    try {
      return this.text ? this.#parse() : null;
    } catch (reason) {
      throw this.refusal(`${reason}`);
    }
  }

  refresh() {
    const { show } = this.rules;
    let [className, content] = ["", this.text ? this.hint.replace(/ ?(Empty:|Such as) .*/, "") : this.hint];
    try {
      const value = this.text ? this.#parse() : null;
      const echo = value !== null && show && echoOf(value, show);
      if (echo && (this.rules.type === "amount" || echo !== `= ${this.text}`)) [className, content] = ["read", echo];
    } catch (reason) {
      [className, content] = ["unread", `${reason}`];
    }
    this.echo.className = className;
    fill(this.echo, content);
  }
}

function echoOf(value, show) {
  if (Array.isArray(value)) return `= ${value.map((each) => show(each)).join(", ")}`;
  if (typeof value !== "object") return `= ${show(value)}`;
  return Object.entries(value).map(([year, each]) => el("span", {}, el("i", {}, year), " ", show(each), " "));
}

// Fields from {name: [label, options]}.
export const fields = (specs) => Object.fromEntries(Object.entries(specs).map(([name, spec]) => [name, new Field(name, ...spec)]));

// A row of fields, with the list that holds their warnings.
export function group(...members) {
  const row = el("div", { className: "fields" }, members.map((field) => field.node));
  return el("div", { className: "group" }, row, el("ul", { className: "notices" }));
}

export const textsOf = (set) => Object.fromEntries(Object.values(set).filter((field) => field.text).map((field) => [field.name, field.input.value]));

export function setTexts(set, texts = {}) {
  for (const field of Object.values(set)) field.text = texts[field.name];
}

export const yesOrNo = (field) => (field.read() === null ? null : field.read() === "true");

// A number with its doubt, as the API takes it.
export function uncertain(meanField, doubtField) {
  const [mean, sd] = [meanField.read(), doubtField.read()];
  if (mean === null && sd !== null) throw meanField.refusal("Give the value that the doubt is in.");
  return sd === null ? mean : { mean, sd };
}
