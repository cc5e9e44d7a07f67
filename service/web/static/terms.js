// The form of step 3, and the request for a price that it makes.

import { given } from "./api.js";
import { $, button, el, fill, more } from "./dom.js";
import { fields, group, setTexts, textsOf, yesOrNo } from "./fields.js";
import { exact, percent, short } from "./format.js";
import { Layer } from "./layer.js";
import { remembered } from "./memory.js";

const MOST_LAYERS = 20;
const needs = "The loading needs this.";

const form = fields({
  principle: ["Loading", { choices: {
    "": "A percentage",
    standard_deviation: "Standard deviation",
    cost_of_capital: "Cost of capital",
    proportional_hazard: "Proportional hazard",
    wang: "Wang transform",
  } }],
  loading: ["Of the expected loss", { type: "percent", hint: "Such as 20%. Empty: no loading." }],
  deviations: ["Of the standard deviation", { type: "percent", needs, hint: "Of the year’s recoveries, such as 15%." }],
  rate: ["Return on capital", { type: "percent", needs, hint: "Such as 6%." }],
  probability: ["Capital held to", { type: "percent", least: 0.5, below: 1, needs, hint: "The level of the TVaR, such as 99%." }],
  rho: ["Index ρ", { type: "number", least: 1, needs, hint: "1 is no loading." }],
  shift: ["Shift λ", { type: "number", needs, hint: "0 is no loading." }],
  brokerage: ["Brokerage", { type: "percent", below: 1, hint: "Of the premium." }],
  expenses: ["Expenses", { type: "percent", below: 1, hint: "The reinsurer’s own, of the premium." }],
  fixed_costs: ["Fixed costs", { type: "amount", hint: "Borne by each layer." }],
  minimum_premium: ["Minimum premium", { type: "amount", hint: "For each layer." }],
  clause: ["Index clause", { choices: { "": "None", full: "Full", franchise: "Franchise", severe: "Severe inflation" }, hint: "It applies to every layer." }],
  index_rise: ["Rise of the index", { type: "percent", below: 1, needs: "Give the yearly rise of the clause’s index.", hint: "Yearly. It is not claims inflation." }],
  margin: ["Margin", { type: "percent", needs: "Give the margin of the clause.", hint: "The rise from which it applies." }],
  aggregate_terms: ["Aggregate terms move too", { choices: { "": "Yes", false: "No" } }],
  payment_pattern: ["Payment pattern", { type: "percents", wide: true, hint: "The share paid in each year, such as 20%, 50%, 30%. Empty: from the paid history." }],
  losses_as_paid: ["Losses are as paid", { choices: { "": "Only if developed", true: "Yes" }, hint: "In the money of their payment days." }],
  counts: ["Number of claims", { choices: { "": "Poisson", negative_binomial: "Negative binomial" }, hint: "The second allows for bad years." }],
  alae: ["Claims expenses (ALAE)", { choices: { "": "Not covered", pro_rata: "Pro rata in addition", included: "Included in the loss" } }],
  cap: ["Cap on each loss", { choices: { "": "Its policy’s limit, if given", sums_insured: "Its sum insured" } }],
  basis: ["Basis", { choices: { "": "A year", per_claim: "One claim" } }],
});

const PRINCIPLES = {
  "": { loading: form.loading },
  standard_deviation: { loading: form.deviations },
  cost_of_capital: { rate: form.rate, probability: form.probability },
  proportional_hazard: { rho: form.rho },
  wang: { shift: form.shift },
};

let layers = [];
const before = remembered("terms", () => ({ layers, texts: textsOf(form) }));
const stack = el("div", {});
const edited = () => stack.dispatchEvent(new Event("input", { bubbles: true }));

function add(texts) {
  const layer = new Layer(texts, (gone) => {
    layers = layers.filter((other) => other !== gone);
    gone.node.remove();
    edited();
    adder.focus();
  });
  layers.push(layer);
  stack.append(layer.node);
  return layer;
}

const adder = button("Add a higher layer", () => {
  const below = layers.at(-1).peek();
  const layer = add({ retention: below?.limit ? short(below.retention + below.limit) : "" });
  edited();
  layer.fields.limit.input.focus();
});

const row = (names) => group(...names.split(" ").map((name) => form[name]));
const folds = [
  more("Commercial terms", row("brokerage expenses fixed_costs minimum_premium")),
  more("Index clause", row("clause index_rise margin aggregate_terms"), row("payment_pattern losses_as_paid")),
  more("Other settings", row("counts alae cap basis")),
];
fill($("#terms .controls"), stack, el("p", { className: "adder" }, adder), row("principle loading deviations rate probability rho shift"), folds);
setTexts(form, before?.texts);
for (const texts of before?.layers ?? [{}]) add(texts);
for (const fold of folds) fold.open = Object.values(form).some((field) => field.text && fold.contains(field.node));

export function arrange({ claims, table }) {
  layers.forEach((layer, index) => layer.show(index + 1, layers.length === 1));
  adder.hidden = layers.length >= MOST_LAYERS;
  for (const [type, own] of Object.entries(PRINCIPLES)) {
    for (const field of Object.values(own)) field.applies = type === form.principle.text;
  }
  for (const name of ["index_rise", "aggregate_terms", "payment_pattern", "losses_as_paid"]) form[name].applies = form.clause.text;
  form.margin.applies = ["franchise", "severe"].includes(form.clause.text);
  form.alae.applies = claims?.fields.includes("alae");
  form.cap.applies = claims?.fields.includes("sum_insured") && !table;
  form.counts.applies = claims && !table;
}

function principle() {
  const type = form.principle.text;
  const values = given(Object.fromEntries(Object.entries(PRINCIPLES[type]).map(([name, field]) => [name, field.read()])));
  return values ? { type: type || "expected_value", ...values } : { type: "net" };
}

function indexClause() {
  if (!form.clause.text) return null;
  return given({
    type: form.clause.text,
    inflation: form.index_rise.read(),
    margin: form.margin.read(),
    aggregate_terms: yesOrNo(form.aggregate_terms) ?? true,
    payment_pattern: form.payment_pattern.read(),
    losses_as_paid: yesOrNo(form.losses_as_paid),
  });
}

// The terms without a subject premium, which the fit supplies.
export function readTerms() {
  const written = layers.map((layer) => layer.read());
  const clause = indexClause();
  const all = written.map((layer) => given({ ...layer, index_clause: clause }));
  const costs = ["brokerage", "expenses", "fixed_costs", "minimum_premium"].map((name) => [name, form[name].read()]);
  return given({
    treaty: all.length > 1 ? { type: "tower", layers: all } : { type: "excess_of_loss", ...all[0] },
    principle: principle(),
    basis: form.basis.read() ?? "annual",
    commercial: given(Object.fromEntries(costs)),
    counts: given({ type: form.counts.read() }),
    alae: form.alae.read(),
    policy_limits: form.cap.read(),
  });
}

// The field of the layer that a warning or a problem is about.
export function locateLayer({ code, errors }) {
  const rising = layers.filter((layer) => layer.peek()).sort((a, b) => a.peek().retention - b.peek().retention);
  const [, index, name] = errors?.[0].field.match(/layers\[(\d+)\]\.(\w+)/) ?? [];
  if (name) return layers[index].fields[name];
  const top = (layer) => layer.peek().retention + (layer.peek().limit ?? Infinity);
  const step = (at) => at > 0 && Math.sign(rising[at].peek().retention - top(rising[at - 1]));
  const cover = ({ limit, reinstatements: rates, aggregate_limit: most }) => most && rates && most !== limit * (rates.length + 1);
  return {
    retention_below_reporting_threshold: rising[0]?.fields.retention,
    retention_below_data: rising[0]?.fields.retention,
    tower_gap: rising.find((_, at) => step(at) > 0)?.fields.retention,
    tower_overlap: rising.find((_, at) => step(at) < 0)?.fields.retention,
    infinite_premium: layers.find((layer) => !layer.fields.limit.text)?.fields.limit,
    aggregate_limit_differs: rising.find((layer) => cover(layer.peek()))?.fields.aggregate_limit,
  }[code];
}

export function loadingName({ type, loading, rate, probability, rho, shift }) {
  if (type === "expected_value") return `a loading of ${percent(loading)} of the expected loss`;
  if (type === "standard_deviation") return `a loading of ${percent(loading)} of the standard deviation`;
  if (type === "cost_of_capital") return `a loading of ${percent(rate)} on capital held to ${percent(probability)}`;
  if (type === "proportional_hazard") return `a proportional hazard loading with ρ = ${exact(rho)}`;
  return type === "wang" ? `a Wang loading with λ = ${exact(shift)}` : "no loading";
}
