// One file: the options that it is read with, how it was read, and its doubts.

import { controlsFor, gravity } from "./advice.js";
import { api } from "./api.js";
import { button, el, fill, more, note } from "./dom.js";
import { Field, fields, group, textsOf } from "./fields.js";
import { KINDS, day, kindName, whole, words } from "./format.js";
import { post } from "./notices.js";
import { details, headline } from "./preview.js";
import { Step } from "./step.js";

const USUAL = {
  name: ["Name", { hint: "A name in use gets a new version.", input: { maxLength: 200 } }],
  period_start: ["Observed from", { type: "firstDay", hint: "A year, or a day as 2015-07-01." }],
  period_end: ["Observed to", { type: "lastDay", hint: "Count years with no claim too." }],
  reporting_threshold: ["Reporting threshold", { type: "amount", hint: "If smaller losses were left out." }],
};
const RARE = {
  kind: ["Kind of table", { choices: { "": "From the file", ...KINDS } }],
  sheet: ["Sheet"],
  loss_column: ["Loss column", { hint: "A name, or a sum such as Paid + Reserve." }],
  date_column: ["Date column"],
  ignore_columns: ["Columns to ignore"],
  ignore_rows: ["Rows to ignore", { hint: "Such as 14, 16-18." }],
  keep_rows: ["Rows to keep"],
  sum_by: ["Add up", { choices: { "": "Nothing", claim: "The rows of each claim", event: "The claims of each event" } }],
  decimal_mark: ["Decimal mark", { choices: { "": "From the file", point: "Point: 1,234.5", comma: "Comma: 1.234,5" } }],
  day_first: ["Day before month", { choices: { "": "From the file", true: "Yes: 31/12", false: "No: 12/31" } }],
  skip_bad_rows: ["Skip bad rows", { choices: { "": "No: refuse the file", true: "Yes: skip and list them" } }],
  signed: ["Allow negative values", { choices: { "": "No", true: "Yes" } }],
  years: ["Number of years", { type: "amount", above: 0, hint: "Observed or simulated, with the empty ones." }],
};
const LISTS = { ignore_columns: "Ignore", ignore_rows: "Ignore row", keep_rows: "Keep row" };
const OF_CLAIMS = ["period_start", "period_end", "reporting_threshold"];
const PAUSE = 600;

// A list of large claims with no threshold looks thinner in its old years once they are inflated.
function ownWarnings({ kind, reporting_threshold: threshold, summary, fields: has }) {
  const isCutOff = summary.min > summary.median / 5 && !has.includes("reported_above") && !has.includes("deductible");
  if (kind !== "claims" || threshold !== null || !isCutOff) return [];
  const message =
    `None is given, and the smallest claim is ${whole(summary.min)}. If smaller ones were left out, enter the amount from which ` +
    "claims were listed. Without it, inflation leaves the old years short of claims, and low layers too cheap. Enter 0 if all are listed.";
  return [{ code: "threshold_not_given", message }];
}

// Contracts follow names, so another cedant's file under a name in use would be priced in their next repricing.
async function nameWarnings(name, storedName) {
  const [newest] = name && name !== storedName ? (await api(`datasets?${new URLSearchParams({ name, limit: 1 })}`)).items : [];
  if (!newest) return [];
  const message =
    `“${name}” was stored on ${day(newest.created_at)}, so this file becomes its next version, and any contract on it will be ` +
    "repriced from this file. If it is of another book, give it another name.";
  return [{ code: "name_in_use", message }];
}

export class Card {
  // `file` is null after a reload, and for a dataset from the list of earlier work. `read` is the preview, and `dataset` what was stored.
  constructor({ file = null, title = file.name, size = file?.size, texts, read = null, dataset = null, storedName }, owner) {
    Object.assign(this, { file, title, size, read, dataset, owner, kind: read?.kind, namesakes: [], storedName });
    const [usual, rare] = [fields(USUAL), fields(RARE)];
    this.fields = { ...usual, ...rare };
    this.heading = el("h3", {});
    this.summary = el("div", { ariaLive: "polite" });
    [this.urgent, this.asked] = [el("div", {}), el("div", {})];
    this.usual = group(...Object.values(usual));
    this.tables = el("div", {});
    this.fold = more("What was read", this.tables);
    this.fold.open = !dataset;
    this.options = more("How to read the file", group(...Object.values(rare)));
    const remove = Object.assign(button("Remove", () => owner.remove(this), "link"), { ariaLabel: `Remove ${title}` });
    const head = el("div", { className: "head" }, this.heading, remove);
    this.form = el("form", { className: "card", noValidate: true, ariaLabel: title });
    this.step = new Step(this.form, {
      title,
      isFile: true,
      wipe: () => this.#changed(),
      locate: (item) => this.#controlFor(item),
      offer: (item, field) => this.#choices(item, field),
      labelOf: (name) => this.fields[name]?.label,
    });
    this.form.prepend(head, this.summary, this.urgent, this.usual, this.asked);
    this.form.append(this.fold, this.options, el("button", { hidden: true }));
    this.step.onSubmit(() => this.look({ focus: true }));
    for (const [name, text] of Object.entries(texts ?? { name: title.replace(/\.\w+$/, "") })) {
      (name in usual ? usual[name] : this.#bringOut(name)).text = text;
    }
  }

  toJSON() {
    return { title: this.title, size: this.size, texts: textsOf(this.fields), read: this.read, dataset: this.dataset, storedName: this.storedName };
  }

  // Moves an option out of the fold, to stand with the doubt that it settles. It is made if the card lacks it.
  #bringOut(name, isUrgent = false) {
    const label = name[0].toUpperCase() + words(name.slice(1));
    const field = (this.fields[name] ??= new Field(name, label));
    if (!field.node.closest(".asked")) {
      const hadFocus = document.activeElement === field.input;
      (isUrgent ? this.urgent : this.asked).append(Object.assign(group(field), { className: "group asked" }));
      if (hadFocus) field.input.focus();
    }
    field.input.disabled = !this.file;
    return field;
  }

  #controlFor(item) {
    const names = controlsFor(item);
    const isUndated = this.read && !this.read.fields.some((name) => ["date", "year"].includes(name));
    const name = isUndated && names[0] === "period_start" ? "years" : (item.option ?? names.find((each) => each in this.fields));
    if (!name || (!this.file && !this.size)) return null;
    if (!(name in USUAL)) return this.#bringOut(name, ["error", "grave"].includes(gravity(item)));
    if (OF_CLAIMS.includes(name)) this.kind ??= "claims";
    this.fields[name].applies = true;
    return this.fields[name];
  }

  #choices(item, field) {
    if (!this.file || !field) return [];
    const take = (values) => () => {
      for (const [name, value] of Object.entries(values)) this.fields[name].enter(value);
      field.input.focus();
      this.look();
    };
    const [, first, last] = (item.code === "inferred_period" && item.message.match(/calendar years from (\d{4}) to (\d{4})/)) || [];
    if (first) return [[`Confirm ${first} to ${last}`, take({ period_start: first, period_end: last })]];
    const choices = field.name === "skip_bad_rows" ? ["true"] : (item.choices ?? []).slice(0, 12);
    // Keeping a row that adds up to the others would count them twice, so that is left to be typed.
    return (item.code === "totals_skipped" ? [] : choices).map((choice) => {
      const verb = LISTS[field.name];
      if (verb) return [`${verb} ${choice}`, take({ [field.name]: [field.text, choice].filter(Boolean).join(",") })];
      const text = [...(field.input.options ?? [])].find((option) => option.value === choice)?.text ?? choice;
      return [text, take({ [field.name]: choice })];
    });
  }

  #changed() {
    this.read = this.dataset = this.looking = null;
    this.show();
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.look(), PAUSE);
    this.owner.changed();
  }

  #send(extra) {
    const options = Object.values(this.fields).map((field) => [field.name, field.read()]).filter(([, value]) => value !== null);
    const { period_start: start, period_end: end } = this.fields;
    if (Boolean(start.read()) !== Boolean(end.read())) throw (start.text ? end : start).refusal("Give both ends of the period.");
    return api(`datasets?${new URLSearchParams([...options, ...extra])}`, { method: "POST", body: this.file });
  }

  show() {
    const { read, dataset, file } = this;
    this.kind = read?.kind ?? this.kind;
    for (const name of OF_CLAIMS) this.fields[name].applies = (this.fields.kind.text || this.kind) === "claims";
    for (const field of Object.values(this.fields)) field.input.disabled = !file;
    this.usual.hidden = this.options.hidden = !this.size && !file;
    const state = dataset ? `stored as version ${dataset.version}` : "not stored yet";
    fill(this.heading, this.title, read && [" ", el("span", { className: "tag" }, `${kindName(read)}, ${state}`)]);
    const again = dataset ? "To change how it is read, choose the file again." : "It was not stored. Choose it again: its options are kept.";
    const sheets = file && read?.kind === "claims" && read.read_as?.other_sheets.length > 0;
    const alsoProfile = () => this.owner.add({ file, texts: { name: `${this.fields.name.text} profile`, kind: "risk_profile" } });
    fill(this.summary, read && el("p", {}, headline(read)), !file && (this.size > 0 || read.warnings.length > 0) && note(again));
    fill(this.tables, read && details(read), sheets && el("p", {}, button("Read a risk profile from this workbook too", alsoProfile, "link")));
    this.fold.hidden = !read;
    if (read) post(this.step, [...read.warnings, ...ownWarnings(read), ...(dataset ? [] : this.namesakes)]);
  }

  // A dry run, which stores nothing.
  look({ focus = false } = {}) {
    clearTimeout(this.pause);
    if (!this.file) return this.show();
    return (this.looking = this.step.run(async (isCurrent) => {
      if (!this.read) this.show();
      const read = await this.#send([["dry_run", true]]);
      const namesakes = await nameWarnings(this.fields.name.text, this.storedName);
      if (!isCurrent()) return;
      Object.assign(this, { read, namesakes });
      this.show();
    }, { focus }));
  }

  // Whether it has been read as its options now stand. If not, the cursor goes to the reason.
  async isRead() {
    await this.looking;
    if (!this.read) await this.look({ focus: true });
    return Boolean(this.read);
  }

  async store() {
    if (this.dataset) return;
    await this.step.run(async (isCurrent) => {
      const dataset = await this.#send([]);
      if (!isCurrent()) return;
      Object.assign(this, { dataset, storedName: dataset.name });
      this.fold.open = false;
      this.show();
    });
  }

  close() {
    this.step.wipe = () => {};
    this.step.clear();
    clearTimeout(this.pause);
    this.form.remove();
  }
}
