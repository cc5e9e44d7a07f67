// The table of a price, with a row for each layer.

import { el, note, numberColumn, table, textColumn } from "./dom.js";
import { bounds, charged, exact, figure, layerName, layersOf, layerTerms, percent, rough } from "./format.js";
import { loadingName } from "./terms.js";

// Each layer's terms beside its figures, and then the whole tower's.
export function rowsOf(treaty, price) {
  const rows = layersOf(treaty).map((layer, index) => ({ layer, found: price.layers?.[index] ?? price }));
  return price.layers ? [...rows, { found: price }] : rows;
}

export const layerColumn = (withTerms) =>
  textColumn("Layer", ({ layer }) => (layer ? [el("b", {}, layerName(layer)), withTerms && el("small", {}, layerTerms(layer))] : el("b", {}, "Whole tower")));

function burningCost({ burning_cost: cost }) {
  return cost ? rough(cost.mean) + (cost.comparable ? "" : "*") : "–";
}

function lossColumns(price, rows, { table: source, claims }) {
  const column = (name, read, className) => numberColumn(name, ({ found }) => figure(read(found)) || "–", className);
  const sourceName = source?.kind === "risk_profile" ? "Exposure" : "Cat model";
  const burning = rows.some(({ found }) => found.burning_cost) && numberColumn("Burning cost", ({ found }) => burningCost(found));
  if (!price.views) return [burning, column(claims ? (source ? "Blend" : "Model") : sourceName, (found) => found.expected_loss, "used")];
  return [
    burning,
    column("Model", (found) => found.views?.claims_alone),
    column(sourceName, (found) => found.views?.prior_alone),
    column("Blend", (found) => found.expected_loss, "used"),
  ];
}

function priceColumns(price, rows) {
  const onLine = (found) => found.quoted_rate_on_line ?? found.rate_on_line;
  const interval = ({ found }) => bounds(charged(found)) || "none";
  return [
    numberColumn("Premium", ({ found }) => figure(charged(found)), "premium first"),
    numberColumn(`${percent(price.interval.level)} interval`, interval, "interval"),
    price.rate && numberColumn("Rate", ({ found }) => figure(found.rate, percent)),
    rows.some(({ found }) => onLine(found)) && numberColumn("Rate on line", ({ found }) => figure(onLine(found), percent) || "–"),
  ];
}

function explanation({ treaty, principle, commercial = {}, basis }, price, rows, data) {
  const layers = layersOf(treaty);
  const costs = [
    commercial.brokerage && `brokerage of ${percent(commercial.brokerage)}`,
    commercial.expenses && `expenses of ${percent(commercial.expenses)}`,
    commercial.fixed_costs && `fixed costs of ${exact(commercial.fixed_costs)} a layer`,
    commercial.minimum_premium && `a minimum of ${exact(commercial.minimum_premium)} a layer`,
  ].filter(Boolean);
  const parts = new Intl.ListFormat("en-GB").format([loadingName(principle), ...(costs.length ? costs : ["no brokerage or expenses"])]);
  const reinstated = layers.some((layer) => layer.reinstatements?.some(Boolean));
  const assumed = basis === "annual" && layers.filter((layer) => layer.limit && !layer.reinstatements).map((layer) => layerName(layer));
  return [
    `The premium has ${parts}${price.views ? ", and rests on the blend of the claims’ model with the other view" : ""}.`,
    reinstated && "It is paid up front, and reinstatement premiums come on top, so it can be below the expected loss.",
    assumed.length > 0 && `No reinstatements are entered for ${assumed.join(" and ")}, so they are priced as unlimited and free.`,
    layers.some((layer) => layer.share < 1) && "Amounts are for the reinsurer’s share.",
    price.rate && `The rate is on a subject premium of ${exact(Math.round(commercial.subject_premium))}.`,
    data.claims?.fields.includes("alae") && !price.alae_kendall_tau && "The claims’ expenses (ALAE) are not covered.",
    rows.some(({ found }) => found.burning_cost?.comparable === false) && "A burning cost with * is not on the same footing as the model.",
    bounds(price.premium) && "The interval is the doubt in the price, and not the range of a year’s losses. Figures are rounded to suit it.",
  ].filter(Boolean).join(" ");
}

export function results(terms, price, data) {
  const rows = rowsOf(terms.treaty, price);
  const [losses, prices] = [lossColumns(price, rows, data), priceColumns(price, rows)].map((columns) => columns.filter(Boolean));
  const isAnnual = terms.basis === "annual";
  const node = table([layerColumn(isAnnual), ...losses, ...prices], rows, { className: `stacks results ${price.layers ? "totalled" : ""}` });
  const span = isAnnual ? "a year" : "per claim";
  const band = (text, colSpan, className = "") => el("th", { colSpan, scope: "colgroup", className }, text);
  node.tHead.prepend(el("tr", { className: "bands" }, el("td", {}), band(`Expected loss ${span}`, losses.length), band(`Price ${span}`, prices.length, "first")));
  return [el("div", { className: "scrolls" }, node), note(explanation(terms, price, rows, data))];
}
