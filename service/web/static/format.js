// Numbers and names as they are shown.

const written = (value, options) => (value + 0).toLocaleString("en", options).replace("-", "−");
const place = (value) => Math.floor(Math.log10(Math.abs(value)));

// What the user gave or the file holds, with no digit lost.
export const exact = (value) => written(value, { maximumSignificantDigits: 15 });
export const whole = (value) => written(value, Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
export const rough = (value, digits = 3) => written(value, { maximumSignificantDigits: digits });
const padded = (value, digits) => written(value, { minimumSignificantDigits: value ? digits : 1, maximumSignificantDigits: digits });
export const percent = (share, digits) => `${digits ? padded(100 * share, digits) : rough(100 * share, 12)}%`;
export const words = (name) => name.replaceAll("_", " ");
export const count = (number, noun) => `${exact(number)} ${noun}${number === 1 ? "" : "s"}`;
export const day = (text) => new Date(text).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });
export const moment = (text) => new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

// 5m or 250k where that is exact, and otherwise every digit.
export function short(value) {
  const [size, letter] = [[1e9, "bn"], [1e6, "m"], [1e3, "k"]].find(([each]) => value >= Math.max(each, 1e4)) ?? [];
  return size && value % (size / 100) === 0 ? rough(value / size, 12) + letter : exact(value);
}

// A number goes to the second digit of its doubt, with two to five digits in all, or three if it has no doubt. The report
// rounds by the same rule, so that the two show the same figures.
function digitsOf(number, doubt) {
  if (!doubt) return 3;
  return number && doubt < Infinity ? Math.max(2, Math.min(5, place(number) - place(doubt) + 2)) : 2;
}

const endsOf = ({ lower, upper }) => (lower === null && upper === null ? [] : [lower ?? -Infinity, upper ?? Infinity]);

// `error` is a sampling error, which limits the digits as an interval does.
export function figure(found, show = rough, error = 0) {
  if (!found) return "";
  if (found.value === null) return "infinite";
  const gaps = endsOf(found).map((end) => Math.abs(end - found.value)).filter(Boolean);
  return show(found.value, digitsOf(found.value, Math.max(gaps.length ? Math.min(...gaps) : 0, error)));
}

// An end that is a hundred times its estimate bounds nothing, unless a limit holds it.
export function bounds(found, show = rough, hasLimit = false) {
  const [lower, upper] = found ? endsOf(found) : [];
  if (lower === upper) return "";
  const end = (number) => show(number, digitsOf(number, Math.abs(number - (found.value ?? Infinity)) || upper - lower));
  const isOpen = upper === Infinity || (!hasLimit && found.value > 0 && upper > 100 * found.value);
  return `${lower === -Infinity ? "no bound" : end(lower)} to ${isOpen ? "no useful bound" : end(upper)}`;
}

export const estimate = (found, show) => figure(found, show) + (bounds(found) ? ` (${bounds(found, show)})` : "");

export const layersOf = (treaty) => treaty.layers ?? [treaty];
export const layerName = ({ limit, retention }, show = short) =>
  `${limit ? show(limit) : "Unlimited"} xs ${typeof retention === "number" ? show(retention) : "the threshold"}`;

export function treatyName(treaty) {
  if (!treaty) return "whole loss";
  if (!["tower", "excess_of_loss"].includes(treaty.type)) return words(treaty.type);
  return layersOf(treaty).map((layer) => layerName(layer).replaceAll(" ", "\u00a0")).join(", ");
}

function reinstatementsOf({ reinstatements: rates, limit }) {
  if (!rates) return limit && "unlimited free reinstatements";
  if (!rates.length) return "no reinstatement";
  if (rates.every((rate) => rate === 0)) return count(rates.length, "free reinstatement");
  const shown = new Set(rates).size === 1 ? rates.slice(0, 1) : rates;
  return `${count(rates.length, "reinstatement")} at ${shown.map((rate) => percent(rate)).join(", ")}`;
}

export function layerTerms(layer, show = short) {
  return [
    reinstatementsOf(layer),
    layer.aggregate_deductible && `aggregate deductible ${show(layer.aggregate_deductible)}`,
    layer.aggregate_limit && `aggregate limit ${show(layer.aggregate_limit)}`,
    layer.share && `${percent(layer.share)} share`,
    layer.index_clause && "indexed",
  ].filter(Boolean).join("; ");
}

export const KINDS = { claims: "Claims", risk_profile: "Risk profile", event_table: "Event table", year_table: "Year table" };
export const kindName = (dataset) => (dataset.fields.includes("valuations") ? "Claims with their history" : KINDS[dataset.kind]);

export const isCapped = (treaty) => Boolean(treaty) && layersOf(treaty).every((layer) => layer.limit);

// What is charged: the quoted premium where there are commercial terms, and otherwise the risk premium.
export const charged = (price) => price.quoted_premium ?? price.premium;
