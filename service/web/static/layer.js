// One layer of the tower in the form, which says back in words what it has read.

import { given } from "./api.js";
import { button, el, fill, more } from "./dom.js";
import { fields, group, setTexts, textsOf } from "./fields.js";
import { count, exact, layerName, layerTerms } from "./format.js";

const MOST_REINSTATEMENTS = 100;

export class Layer {
  constructor(texts, onRemove) {
    const own = (this.fields = fields({
      limit: ["Limit", { type: "amount", above: 0, hint: "Such as 5m. Empty: unlimited." }],
      retention: ["Retention", { type: "amount", needs: "Give the amount at which the layer starts.", hint: "Where the layer starts." }],
      reinstatements: ["Reinstatements", { input: { inputMode: "numeric" }, type: "count", most: MOST_REINSTATEMENTS, hint: "Empty: unlimited and free." }],
      rates: ["Reinstated at", { type: "percents", hint: "Such as 100% or free, or one for each." }],
      aggregate_deductible: ["Aggregate deductible", { type: "amount", hint: "Of the year’s total in the layer." }],
      aggregate_limit: ["Aggregate limit", { type: "amount", above: 0, hint: "The most that it pays in a year." }],
      share: ["Share", { type: "percent", above: 0, most: 1, hint: "The reinsurer’s. Empty: 100%." }],
    }));
    setTexts(own, texts);
    this.title = el("h3", {});
    this.remove = button("Remove", () => onRemove(this), "link");
    this.sentence = el("span", { className: "sentence" });
    const rare = [own.aggregate_deductible, own.aggregate_limit, own.share];
    const fold = Object.assign(more("Aggregate terms and share", group(...rare)), { open: rare.some((field) => field.text) });
    const head = el("div", { className: "head" }, this.title, this.sentence, this.remove);
    this.node = el("div", { className: "layer", role: "group" }, head, group(own.limit, own.retention, own.reinstatements, own.rates), fold);
  }

  toJSON() {
    return textsOf(this.fields);
  }

  #reinstatements() {
    const { limit, reinstatements: numberField, rates: ratesField } = this.fields;
    const [number, rates] = [numberField.read(), ratesField.read()];
    if (!number && rates) throw numberField.refusal("Give the number of reinstatements that the rate is for, or take the rate out.");
    if (number === null) return null;
    if (!limit.text) throw limit.refusal("An unlimited layer is never used up, so it has no reinstatements. Give it a limit.");
    if (number === 0) return [];
    if (!rates) throw ratesField.refusal("Give the premium at which the layer is reinstated, such as 100%, or write free.");
    if (rates.length === 1) return Array(number).fill(rates[0]);
    if (rates.length !== number) throw ratesField.refusal(`There are ${rates.length} rates for ${count(number, "reinstatement")}. Give one for all, or one for each.`);
    return rates;
  }

  read() {
    const values = ["limit", "retention", "aggregate_deductible", "aggregate_limit", "share"].map((name) => [name, this.fields[name].read()]);
    return given({ ...Object.fromEntries(values), reinstatements: this.#reinstatements() });
  }

  // The layer, or null while it cannot be read.
  peek() {
    try {
      return this.read();
    } catch {
      return null;
    }
  }

  show(position, isAlone) {
    this.node.ariaLabel = this.title.textContent = `Layer ${position}`;
    Object.assign(this.remove, { hidden: isAlone, ariaLabel: `Remove layer ${position}` });
    const layer = this.peek();
    fill(this.sentence, layer && [layerName(layer, exact), layerTerms(layer, exact)].filter(Boolean).join("; "));
  }
}
