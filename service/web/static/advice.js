// What the page knows of the API's warnings and refusals: how grave each is, which control answers it, and how to word it here.

const listed = (text) => text.trim().split(/\s+/);

// These say that the price is probably wrong, the worst first. A code that is not listed comes after them, and before the notes.
const GRAVE = listed(`
  development_ignored possible_total several_currencies amounts_in_units implausible_premium curve_out_of_scale loss_not_gross
  other_loss_columns amounts_disagree subject_premium_differs prior_conflict views_disagree burning_cost_disagrees
  estimate_below_draws layer_beyond_endpoint layer_above_limits layer_beyond_maximum infinite_mean poor_fit tower_overlap
  thin_last_years trend_in_counts years_without_claims years_too_few treaty_year_in_past retention_below_data
  growth_counted_twice premium_not_indexed index_clause_on_undeveloped_losses`);
// These only report what was done.
const NOTES = listed(`totals_skipped rows_summed no_overdispersion figures_approximate minimum_premium_applies
  subject_premium_unknown infinite_figure`);

// A triangle ought to hold claims that have fallen below the threshold.
const isNote = ({ code, message }) => NOTES.includes(code) || (code === "claims_below_threshold" && /their history/.test(message));

// A warning has a `message`, and a problem has none.
export function gravity(item) {
  if (!item.message) return "error";
  return GRAVE.includes(item.code) ? "grave" : isNote(item) ? "minor" : "warning";
}

export function rank(item) {
  if (!item.message) return -1;
  return GRAVE.includes(item.code) ? GRAVE.indexOf(item.code) : GRAVE.length + isNote(item);
}

// The page's own warnings, each with the API's that says the same more exactly.
export const GIVES_WAY_TO = { threshold_not_given: "reporting_threshold_suspected" };

// For each control, the codes that it answers. The first of a code's controls that is on the page is taken.
const ANSWERS = {
  period_start: `inferred_period stray_date stray_dates years_too_few years_without_claims claims_not_counted period_required
    conflicting_period no_yearly_rate years_required`,
  reporting_threshold: "reporting_threshold_suspected claims_below_threshold loss_below_deductible threshold_not_given",
  signed: "negative_loss",
  name: "name_of_another_kind name_in_use",
  treaty_year: "treaty_year_in_past treaty_year_far_ahead treaty_year_too_far terms_have_changed",
  inflation: "inflation_not_given",
  volumes: "premium_misses_year exposure_misses_year",
  measure: "trend_in_counts",
  premium_inflation: "premium_not_indexed",
  subject_premium: "subject_premium_differs subject_premium_unknown subject_premium_required",
  development: "development_ignored development_unsupported valuations_required too_few_valuations",
  development_tail: "development_unfinished",
  factors: "development_out_of_date",
  reported: "thin_last_years",
  reported_includes_growth: "growth_counted_twice",
  index_limits: "policy_terms_not_indexed",
  index_deductibles: "policy_terms_not_indexed",
  c_sd: "doubt_not_stated",
  frequency_cv: "doubt_not_stated prior_conflict views_disagree",
  loss_cv: "doubt_not_stated",
  loss_ratio: "prior_conflict views_disagree",
  alpha: "mostly_prior prior_very_heavy prior_conflict",
  alpha_sd: "parameters_fixed",
  maximum_loss: `maximum_loss_too_low maximum_loss_unsupported loss_above_maximum layer_beyond_maximum prior_excludes_claims
    limits_differ_from_prior`,
  threshold: "poor_fit tail_not_identified too_few_exceedances threshold_below_reporting non_positive_threshold no_threshold",
  counts: "overdispersed_counts no_overdispersion yearly_counts_required",
  retention: "retention_below_reporting_threshold retention_below_data tower_gap tower_overlap",
  limit: "infinite_premium",
  aggregate_limit: "aggregate_limit_differs",
  cap: "layer_above_sums_insured",
  basis: "annual_basis_required",
  minimum_premium: "minimum_premium_applies",
  brokerage: "loadings_too_high",
  payment_pattern: "payment_pattern_required invalid_payment_pattern",
  losses_as_paid: "index_clause_on_undeveloped_losses",
};

// The names of the controls that could answer a warning or a problem, the best first.
export function controlsFor({ code, option, errors }) {
  const faulty = errors?.[0].field.split(".").pop();
  const answering = Object.keys(ANSWERS).filter((name) => listed(ANSWERS[name]).includes(code));
  return [option, faulty, ...answering].filter(Boolean);
}

// Advice that the page has no control for.
const ELSEWHERE = {
  "policy limits": /policy_limits/,
  "a trend in the model": /dynamic_gpd|spline/,
  "attritional losses": /attritional/,
  "another kind of interval": /bootstrap interval/,
  "another family of model": /simpler family|lomax|another family/,
  "a prior on the number of claims": /claims_per_year/,
  "the threshold of development": /development_threshold/,
};
// Advice that the page follows in another way than the API does.
const REWORDED = [
  [/state years or a period if it is wrong/, "enter the period, or confirm this one"],
  [/whenever they end, give "next"/, "leave the treaty year empty"],
  [/On-level them with the development "triangle"/, "Choose development from the triangle"],
  [/or to false to confirm/, "or to No to confirm"],
  [/alone, set it to false/, "alone, set it to No"],
  [/set policy_limits to "sums_insured" to cap each loss/, "cap each loss at its sum insured"],
  [/the clause's losses_as_paid/, "losses_as_paid"],
  [/Give a (development_tail|payment_pattern)/, "Give the $1"],
  [/ a standard deviation or a coefficient of variation\./, " a doubt."],
  [/ A list by age, starting with the last year, moves on with the data\./, ""],
];

// The text with the page's labels in place of the API's names. Whatever is in quotation marks is the user's, and stays.
export function worded(text, labelOf) {
  let own = REWORDED.reduce((sofar, [from, to]) => sofar.replace(from, to), text);
  const lacking = Object.keys(ELSEWHERE).filter((name) => ELSEWHERE[name].test(own.replace(/(?<!\w)'[^']*'/g, "")));
  own = own.replace(/(?<!\w)'[^']*'|“[^”]*”|\b([a-z]+(?:_[a-z]+)+)(?:(=| to )(true|false)\b|=(\w+))?/g, (all, name, _, truth, value) => {
    const label = name && labelOf(name);
    if (!label) return all;
    return `“${label}”${truth ? ` to ${truth === "true" ? "Yes" : "No"}` : value ? ` (${value})` : ""}`;
  });
  return lacking.length ? `${own} This page cannot set ${lacking.join(" or ")}, but the API can.` : own;
}
