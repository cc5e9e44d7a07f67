// The table of a price, with a row for each layer.

import { el, note, numberColumn, table, textColumn } from "./dom.js";
import { bounds, charged, exact, figure, isCapped, layerName, layersOf, layerTerms, percent, rough } from "./format.js";
import { loadingName } from "./terms.js";

const listOf = (items) => new Intl.ListFormat("en-GB").format(items);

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
  const column = (name, read, className) => numberColumn(name, ({ found }) => figure(read(found), rough, found.sampling_error) || "–", className);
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

function priceColumns(treaty, price, rows) {
  const onLine = (found) => found.quoted_rate_on_line ?? found.rate_on_line;
  const interval = ({ layer, found }) => bounds(charged(found), rough, isCapped(layer ?? treaty)) || "none";
  return [
    numberColumn("Premium", ({ found }) => figure(charged(found), rough, found.sampling_error), "premium first"),
    numberColumn(`${percent(price.interval.level)} interval`, interval, "interval"),
    price.rate && numberColumn("Rate", ({ found }) => figure(found.rate, percent)),
    rows.some(({ found }) => onLine(found)) && numberColumn("Rate on line", ({ found }) => figure(onLine(found), percent) || "–"),
  ];
}

function explanation({ treaty, principle, commercial = {}, basis, alae }, price, rows, data, subjectPremium) {
  const layers = layersOf(treaty);
  const costs = [
    commercial.brokerage && `brokerage of ${percent(commercial.brokerage)}`,
    commercial.expenses && `expenses of ${percent(commercial.expenses)}`,
    commercial.fixed_costs && `fixed costs of ${exact(commercial.fixed_costs)} a layer`,
    commercial.minimum_premium && `a minimum of ${exact(commercial.minimum_premium)} a layer`,
  ].filter(Boolean);
  const parts = listOf([loadingName(principle), ...(costs.length ? costs : ["no commercial terms"])]);
  const reinstated = layers.some((layer) => layer.reinstatements?.some(Boolean));
  const assumed = basis === "annual" && layers.filter((layer) => layer.limit && !layer.reinstatements).map((layer) => layerName(layer));
  const sentences = (...all) => all.filter(Boolean).join(" ");
  const terms = sentences(
    `The premium has ${parts}.`,
    reinstated && "It is paid up front, and can be below the expected loss, since reinstatement premiums come on top.",
    layers.some((layer) => layer.share < 1) && "Amounts are for the reinsurer’s share.",
    price.rate && `The rate is on a subject premium of ${exact(Math.round(subjectPremium))}.`,
    data.claims && data.table?.kind === "event_table" && "Each claim is taken as the whole loss of one event.",
    data.claims?.fields.includes("alae") && !alae && "The claims’ expenses (ALAE) are not covered.",
  );
  const unlimited = assumed.length > 0 && el("b", {}, ` No reinstatements are entered for ${listOf(assumed)}, so they are priced as unlimited and free.`);
  const reading = sentences(
    price.views && "The model is of the claims alone, and the premium rests on the blend.",
    rows.some(({ found }) => found.burning_cost?.comparable === false) && "A burning cost with * is not on the same footing as the model.",
    rows.some(({ found }) => found.burning_cost?.years.some((year) => !year.complete)) &&
      "The burning cost leaves out years whose threshold or policy terms differ from those priced.",
    price.sampling_error > 0 && `The table’s length leaves a standard error of ${rough(price.sampling_error, 2)} in the expected loss, which no interval includes.`,
    bounds(price.premium) && "The interval is the doubt in the price, and not the range of a year’s losses.",
    `Figures are rounded to suit their doubt${price.layers ? ", so they may not add up" : ""}.`,
  );
  return [el("p", { className: "basis" }, terms, unlimited), note(reading)];
}

export function results({ terms, price, fitted }, data) {
  const rows = rowsOf(terms.treaty, price);
  const [losses, prices] = [lossColumns(price, rows, data), priceColumns(terms.treaty, price, rows)].map((columns) => columns.filter(Boolean));
  const isAnnual = terms.basis === "annual";
  const node = table([layerColumn(isAnnual), ...losses, ...prices], rows, { className: `stacks results ${price.layers ? "totalled" : ""}` });
  const span = isAnnual ? "a year" : "per claim";
  const band = (text, colSpan, className = "") => el("th", { colSpan, scope: "colgroup", className }, text);
  node.tHead.prepend(el("tr", { className: "bands" }, el("td", {}), band(`Expected loss ${span}`, losses.length), band(`Price ${span}`, prices.length, "first")));
  return [el("div", { className: "scrolls" }, node), explanation(terms, price, rows, data, fitted.subjectPremium)];
}
