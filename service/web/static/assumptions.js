// The form of step 2, and the requests for models that it makes.

import { readNumber, readPercent } from "./amounts.js";
import { given } from "./api.js";
import { $, el, fill, more } from "./dom.js";
import { Field, fields, group, setTexts, textsOf, uncertain, yesOrNo } from "./fields.js";
import { exact } from "./format.js";
import { remembered } from "./memory.js";
import { readYearly, readYearlyAmounts } from "./pasted.js";

const DOUBT = "A standard deviation. Empty: known.";
const YES_OR_NO = { "": "As the data suggest", true: "Yes", false: "No" };
const yearly = (read, options) => ({ rows: 3, wide: true, parse: (text) => readYearly(text, read), ...options });

export const form = fields({
  treaty_year: ["Treaty year", { type: "year", hint: "Empty: the year after the claims." }],
  inflation: ["Claims inflation", { type: "percent", least: -0.5, below: 1, hint: "The yearly rise, such as 4%." }],
  measure: ["Size of the book", { choices: { "": "The same each year", premium: "Premium by year", exposure: "Exposure by year" }, hint: "It scales the number of claims." }],
  subject_premium: ["Subject premium", { type: "amount", above: 0, hint: "The treaty year’s. It gives the rate." }],
  volumes: ["Table by year", {
    rows: 5,
    wide: true,
    show: exact,
    parse: (text) => readYearlyAmounts(text, { mark: form.mark.text, isMoney: form.measure.text === "premium" }),
    needs: "Paste a value for each year observed, and for the treaty year.",
    hint: "Paste two columns from a spreadsheet: each year observed and the treaty year, and its value.",
  }],
  mark: ["Decimal mark of the table", { choices: { "": "From the values", point: "Point: 1,234.5", comma: "Comma: 1.234,5" } }],
  premium_inflation: ["Premium inflation", { type: "percent", least: -0.5, below: 1, hint: "Yearly, from insured values or wages." }],
  rate_changes: ["Rate changes", yearly(readPercent, { type: "percent", least: -0.99, hint: "A year and its change on each line, such as 2020 10%." })],
  development: ["Development", { choices: { "": "From the triangle", none: "None: as they stand" }, hint: "Growth, and claims still to come." }],
  development_tail: ["Tail factor", { type: "number", above: 0, most: 10, hint: "Growth after the triangle ends, such as 1.05." }],
  development_tail_sd: ["Doubt in the tail factor", { type: "number", most: 1, hint: DOUBT }],
  factors: ["Factors to ultimate", yearly(readNumber, { type: "number", above: 0, most: 50, hint: "A year and its factor on each line, such as 2024 1.15." })],
  reported: ["Share of claims reported", yearly(readPercent, { type: "percent", above: 0, most: 1, hint: "A year and its share on each line, such as 2024 60%." })],
  reported_includes_growth: ["Shares include growth", { choices: { ...YES_OR_NO, "": "Not known" }, hint: "Of known claims, past the threshold." }],
  index_limits: ["Limits rise with inflation", { choices: YES_OR_NO, hint: "The policies’, and their sums insured." }],
  index_deductibles: ["Deductibles rise with inflation", { choices: YES_OR_NO }],
  c: ["Exposure curve", { type: "number", most: 10, needs: "Give the c of the Swiss Re curve that suits the book.", hint: "Swiss Re c. Y1 to Y4 are 1.5, 2, 3 and 4; Lloyd’s is 5." }],
  c_sd: ["Doubt in the curve", { type: "number", hint: "A standard deviation of c, such as 0.5." }],
  loss_ratio: ["Loss ratio", { type: "percent", above: 0, most: 5, needs: "Give the loss ratio that you expect of the book.", hint: "Expected, from the ground up." }],
  loss_ratio_sd: ["Doubt in the loss ratio", { type: "percent", hint: "A standard deviation in points, such as 10%." }],
  frequency_cv: ["Doubt in the frequency", { type: "percent", hint: "Of all the rates, such as 20%." }],
  loss_cv: ["Doubt in the losses", { type: "percent", hint: "Of all their sizes, such as 25%." }],
  family: ["Model", { choices: { "": "Recommended", gpd: "Plain GPD" }, hint: "Plain needs hundreds of claims." }],
  alpha: ["Your α", { type: "number", least: 0.1, hint: "The Pareto index that you expect." }],
  alpha_sd: ["Doubt in your α", { type: "number", hint: DOUBT }],
  maximum_loss: ["Maximum loss", { type: "amount", above: 0, hint: "Losses are capped here. Empty: no cap." }],
  threshold: ["Threshold", { type: "amount", hint: "Where the tail starts. Empty: from the data." }],
});
export const slider = new Field("slider", "Move the threshold", {
  wide: true,
  hint: "Lower uses more claims; higher fits the tail more closely.",
  input: { type: "range", min: 0, max: 0, disabled: true },
});

const row = (names) => group(...names.split(" ").map((name) => form[name]));
const part = (title, ...children) => el("div", {}, el("h3", {}, title), children);
const parts = {
  volumes: el("div", {}, row("volumes mark premium_inflation")),
  rates: more("Rate changes", row("rate_changes")),
  triangle: row("development development_tail development_tail_sd"),
  profile: part("Exposure rating", row("c c_sd loss_ratio loss_ratio_sd")),
  events: part("Doubt in the catastrophe model", row("frequency_cv loss_cv")),
  immature: more("Immature years", row("factors reported reported_includes_growth")),
  policies: more("Policy terms", row("index_limits index_deductibles")),
  tail: more("Your own view of the tail", row("family alpha alpha_sd maximum_loss"), group(form.threshold, slider)),
};
export const tailFold = parts.tail;
fill($("#fit .controls"), row("treaty_year inflation measure subject_premium"), Object.values(parts));
setTexts(form, remembered("assumptions", () => textsOf(form)));
for (const fold of [parts.rates, parts.immature, parts.policies, parts.tail]) {
  fold.open = Object.values(form).some((field) => field.text && fold.contains(field.node));
}

export const isDated = (claims) => Boolean(claims?.fields.some((name) => name === "date" || name === "year"));

// Shows the controls that suit the files and the choices so far.
export function arrange({ claims, table }) {
  const has = (name) => Boolean(claims?.fields.includes(name));
  const [dated, measure] = [isDated(claims), form.measure.text];
  const develops = has("valuations") && !form.development.text;
  const shown = {
    volumes: dated && measure,
    rates: dated && measure === "premium",
    triangle: dated && has("valuations"),
    profile: table?.kind === "risk_profile",
    events: table && table.kind !== "risk_profile",
    immature: dated && !develops,
    policies: dated && (has("limit") || has("sum_insured") || has("deductible")),
    tail: claims,
  };
  for (const [name, node] of Object.entries(parts)) node.hidden = !shown[name];
  form.treaty_year.applies = form.inflation.applies = form.measure.applies = dated;
  form.subject_premium.applies = !shown.rates;
  form.premium_inflation.applies = shown.rates;
  form.development_tail.applies = form.development_tail_sd.applies = develops;
  form.reported_includes_growth.applies = form.factors.text && form.reported.text;
  form.index_limits.applies = has("limit") || has("sum_insured");
  form.index_deductibles.applies = has("deductible");
  form.frequency_cv.applies = table?.kind === "event_table";
  form.family.applies = !table;
  const isPlain = form.family.applies && form.family.text === "gpd";
  form.alpha.applies = form.alpha_sd.applies = !table && !isPlain;
  form.maximum_loss.applies = !isPlain;
  form.volumes.refresh();
}

function onLevel() {
  const measure = form.measure.read();
  const develops = form.development.applies && !form.development.text;
  const level = given({
    treaty_year: form.treaty_year.read(),
    inflation: form.inflation.read(),
    ...(measure && { [measure]: form.volumes.read() }),
    premium_inflation: form.premium_inflation.read(),
    rate_changes: form.rate_changes.read(),
    development: develops ? "triangle" : form.factors.read(),
    development_tail: uncertain(form.development_tail, form.development_tail_sd),
    reported: form.reported.read(),
    reported_includes_growth: yesOrNo(form.reported_includes_growth),
    index_limits: yesOrNo(form.index_limits),
    index_deductibles: yesOrNo(form.index_deductibles),
  });
  return level && { treaty_year: "next", ...level };
}

function tableRequest({ id, kind }, subjectPremium) {
  if (kind !== "risk_profile") {
    return given({ dataset_id: id, family: kind, frequency_cv: form.frequency_cv.read(), loss_cv: form.loss_cv.read() });
  }
  return given({
    dataset_id: id,
    family: "exposure",
    curve: { type: "swiss_re", c: uncertain(form.c, form.c_sd) },
    loss_ratio: uncertain(form.loss_ratio, form.loss_ratio_sd),
    subject_premium: subjectPremium,
  });
}

function claimsRequest({ id }, level) {
  const alpha = uncertain(form.alpha, form.alpha_sd);
  return given({
    dataset_id: id,
    family: form.family.read() ?? "auto",
    on_level: level,
    prior: given({ alpha }),
    maximum_loss: form.maximum_loss.read(),
    threshold: form.threshold.read(),
  });
}

// The profile is scaled to the same subject premium as the claims. With no treaty year entered that is the table's
// last, and `premiumYear` is there to be checked against the year that the model then prices.
export function requests({ claims, table }) {
  const level = onLevel();
  const premiumYear = level?.premium && (form.treaty_year.read() ?? Math.max(...Object.keys(level.premium)));
  const subjectPremium = premiumYear ? level.premium[premiumYear] : form.subject_premium.read();
  return {
    table: table && tableRequest(table, subjectPremium),
    claims: claims && claimsRequest(claims, level),
    subjectPremium,
    premiumYear,
  };
}

export function ownWarnings() {
  if (!form.inflation.applies || form.inflation.text) return [];
  const message = "None is entered, so old claims count at their old amounts. If costs have risen, the price is too low. Enter the yearly rate, or 0 to confirm this.";
  return [{ code: "inflation_not_given", message }];
}
