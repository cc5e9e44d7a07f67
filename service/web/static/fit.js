// Step 2: fits the model that the assumptions describe, and says what it found.

import { arrange, form, ownWarnings, requests } from "./assumptions.js";
import { fitCharts, placeSlider } from "./charts.js";
import { $, facts, fill } from "./dom.js";
import { data, filesStep } from "./files.js";
import { count, estimate, exact, percent, rough } from "./format.js";
import { discardAllBut, obtain } from "./models.js";
import { post } from "./notices.js";
import { Step } from "./step.js";

let fitting = null;

export const fitStep = new Step($("#fit"), {
  title: "Assumptions",
  after: filesStep,
  wipe: () => {
    fitting = null;
    fill($("#model"));
    if (data) arrange(data);
  },
  locate: ({ code, message }) => {
    if (code === "doubt_not_stated") return [form.c_sd, form.loss_ratio_sd, form.frequency_cv, form.loss_cv].find((field) => field.applies && !field.text);
    if (code === "policy_terms_not_indexed" && !message.includes("index_limits")) return form.index_deductibles;
  },
});

function basis({ claims, table }, model) {
  const source = table && { risk_profile: "exposure rating", event_table: "the event table", year_table: "the year table" }[table.kind];
  if (!claims) return source[0].toUpperCase() + source.slice(1);
  const developed = model.details.development ? ", developed to ultimate" : "";
  const year = model.details.treaty_year ? `, brought to ${model.details.treaty_year}` : "";
  return `${count(claims.count, "claim")}${developed}${year}${table ? `, blended with ${source}` : ""}`;
}

function summary(model, subjectPremium) {
  const { alpha, shape, c, loss_ratio: ratio } = model.parameters;
  const { prior, maximum_loss: maximum } = model.details;
  const isTail = data.claims && !data.table;
  const blend = prior?.model;
  const chosen = model.request.threshold === null ? ", chosen from the data" : "";
  return facts({
    "Rests on": basis(data, model),
    "Subject premium": subjectPremium && exact(Math.round(subjectPremium)),
    "Claims a year": data.claims && model.claims_per_year && estimate(model.claims_per_year) + (model.reporting_threshold ? ` above ${rough(model.reporting_threshold)}` : ""),
    Threshold: isTail && `${rough(model.threshold)}${chosen}; exceeded by ${count(model.exceedances, "claim")}`,
    "Pareto α": isTail && alpha && (alpha.value === null ? "infinite: the tail is lighter than any Pareto" : `${estimate(alpha)}; the smaller, the heavier the tail`),
    "Tail shape ξ": isTail && !alpha && `${estimate(shape)}; the larger, the heavier the tail`,
    "View before the claims": isTail && prior?.shape && `${prior.shape.text}; it has ${percent(prior.shape.share, 2)} of the weight`,
    "Claims seen": blend?.expected_claims && `${rough(blend.claims)}, where the ${data.table.kind === "risk_profile" ? "profile" : "table"} expects ${rough(blend.expected_claims, 2)}`,
    [blend ? "Curve after the claims" : "Curve"]: c && `c = ${estimate(c)}`,
    [blend ? "Loss ratio after the claims" : "Loss ratio"]: ratio && estimate(ratio, percent),
    "Maximum loss": maximum && exact(Math.round(maximum)),
  });
}

async function work(isCurrent) {
  const asked = requests(data);
  const table = asked.table && (await obtain(asked.table));
  if (!isCurrent()) return;
  const request = asked.claims ? { ...asked.claims, ...(table && { prior: { model_id: table.id } }) } : asked.table;
  const model = asked.claims ? await obtain(request) : table;
  if (!isCurrent()) return;
  if (asked.premiumYear && asked.premiumYear !== model.details.treaty_year) {
    throw form.treaty_year.refusal(`The premiums run to ${asked.premiumYear}, but the year after the claims is ${model.details.treaty_year}. Enter the year to price.`);
  }
  discardAllBut(model, table);
  const subjectPremium = asked.subjectPremium ?? model.details.subject_premium;
  fill($("#model"), summary(model, subjectPremium), fitCharts(model, data.claims));
  placeSlider(model, data.claims);
  post(fitStep, [...model.warnings, ...(table?.warnings ?? []), ...ownWarnings()]);
  return { model, table, request, subjectPremium };
}

// The fit of the assumptions as they stand, or undefined if it was refused or they have changed since.
export function fit(options) {
  const mine = (fitting ??= fitStep.run(work, options));
  return mine.then((fitted) => {
    if (!fitted && fitting === mine) fitting = null;
    return fitted;
  });
}

fitStep.onSubmit(fit);
