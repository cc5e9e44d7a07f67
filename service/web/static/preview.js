// What was read from a file.

import { el, facts, note, numberColumn, table, textColumn } from "./dom.js";
import { count, day, exact, percent, rough, whole, words } from "./format.js";

const DELIMITERS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces" };
const MOST_LISTED = 10;

export function headline({ kind, count: rows, years, summary, profile, events }) {
  if (kind === "risk_profile") {
    return `${count(rows, "band")}, with a premium of ${whole(profile.premium)} and risks up to ${whole(profile.largest)}.`;
  }
  if (kind !== "claims") {
    const span = years ? ` in ${count(years, "year")}` : "";
    return `${count(rows, "event")}${span}, ${rough(events.total_rate)} a year, with an average annual loss of ${rough(events.annual_loss)}.`;
  }
  const span = years ? ` in ${count(Number(years.toPrecision(3)), "year")}` : "";
  const range = summary.total === null ? "" : `, from ${whole(summary.min)} to ${whole(summary.max)}, and ${whole(summary.total)} in all`;
  return `${count(rows, "claim")}${span}${range}.`;
}

function reading(read) {
  const skipped = ({ row, sheet, reason }) => `${row}${sheet ? ` of sheet “${sheet}”` : ""} (${reason})`;
  const why = new Map(Object.entries(read.explained_columns));
  const rest = read.skipped_count - MOST_LISTED;
  return facts({
    "Read as": [
      read.format.toUpperCase(),
      read.sheet && `sheet “${read.sheet}”`,
      read.encoding,
      read.delimiter && `${DELIMITERS[read.delimiter] ?? read.delimiter} between cells`,
      read.decimal_mark === "comma" && "decimal comma",
      read.currency && `amounts in ${read.currency}`,
      read.date_format && `dates ${read.date_format}`,
    ].filter(Boolean).join(", "),
    Columns: Object.entries(read.columns).map(([field, name]) => `${words(field)} from “${name}”`).join(", "),
    "Not used": read.unused_columns.map((name) => `“${name}”${why.has(name) ? ` (${why.get(name)})` : ""}`).join(", "),
    "Rows left out": read.skipped_rows.slice(0, MOST_LISTED).map(skipped).join(", ") + (rest > 0 ? ` and ${exact(rest)} more` : ""),
  });
}

const ROW_COLUMNS = {
  id: textColumn("Reference", ({ id }) => `${id ?? ""}`),
  date: textColumn("Date", ({ date }) => date && day(date)),
  year: textColumn("Year", ({ year }) => `${year ?? ""}`),
  rate: numberColumn("Yearly rate", ({ rate }) => rough(rate)),
  share: numberColumn("Share", ({ share }) => share && percent(share)),
};
const NAMES = { lower: "From", upper: "To", sum_insured: "Sum insured", total_sum_insured: "Total insured", standard_deviation: "Deviation" };

function rowsTable(caption, rows, names) {
  const amounts = (name) =>
    numberColumn(NAMES[name] ?? name[0].toUpperCase() + name.slice(1), (row) => (name in row ? whole(row[name]) : ""), name);
  const columns = names.filter((name) => rows.some((row) => name in row)).map((name) => ROW_COLUMNS[name] ?? amounts(name));
  return el("div", { className: "scrolls" }, table(columns, rows, { caption }));
}

// A year with no claims has its row too, since a missing year is what a reader must notice.
function yearsTable(totals) {
  const years = totals.map(({ year }) => year).filter((year) => year !== null);
  const span = years.at(-1) - years[0] + 1;
  const each = span <= 60 ? Array.from({ length: span }, (_, index) => years[0] + index) : years;
  const rows = each.map((year) => totals.find((row) => row.year === year) ?? { year, count: 0, total: 0 });
  const columns = [
    textColumn("Year", ({ year }) => `${year ?? "None"}`),
    numberColumn("Claims", (row) => exact(row.count)),
    numberColumn("Total", ({ total }) => whole(total)),
    numberColumn("Largest", ({ largest }) => largest && whole(largest)),
  ];
  return el("div", { className: "scrolls" }, table(columns, [...rows, ...totals.filter(({ year }) => year === null)], { caption: "Totals by year" }));
}

function tables({ kind, count: all, first_claims: first, largest_claims: largest, by_year: totals }) {
  if (!first) return [];
  if (kind === "claims") {
    return [totals.length > 0 && yearsTable(totals), rowsTable("The largest claims", largest, ["id", "date", "year", "loss", "lower", "upper", "count"])];
  }
  if (kind === "risk_profile") {
    const names = ["lower", "upper", "sum_insured", "limit", "deductible", "share", "risks", "total_sum_insured", "premium"];
    return [rowsTable(all > first.length ? `The first ${first.length} bands` : "The bands", first, names)];
  }
  return [rowsTable("The first events", first.slice(0, 5), ["year", "id", "rate", "loss", "standard_deviation", "maximum"])];
}

export function details(read) {
  const isValued = read.fields.includes("valuations");
  return [
    el("div", { className: "tables" }, tables(read)),
    isValued && note("Each claim is shown at its latest valuation."),
    read.read_as && reading(read.read_as),
  ];
}
