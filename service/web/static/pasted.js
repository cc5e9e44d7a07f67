// A table of one value a year, as it is pasted from a spreadsheet. Like a typed number, it is read or refused with a sentence.

import { amountWith } from "./amounts.js";

const YEAR = /^((?:19|20)\d\d)(?:[/-]\d\d(?:\d\d)?)?\s*(?:\*|e|\(?(?:est|epi|plan|budget)[a-z.]*\)?)?$/i;
const CURRENCY = /^(?:[€$£¥]|[A-Z]{3}(?![A-Za-z]))\s*|\s*(?:[€$£¥]|(?<![A-Za-z])(?!MIO|MLN|MRD|TSD|BLN)[A-Z]{3})$/g;
const UNIT = /000|thousand|million|billion|tausend|millier|migliaia|\b(?:k|m|mn|mm|mio|mln|mrd|bn|tsd|miles)\b|\b[kmt](?:eur|usd|gbp|chf)\b|\b(?:eur|usd|gbp|chf)[km]\b|\bt€/i;

function cellsOf(line) {
  const [, year, rest] = line.trim().match(/^(\d{4}[^\s,:]*)[\s,:]+(.*)$/) ?? [];
  // With no tab, a space between digits may part two columns, so it is not taken for a thousands separator.
  const typed = year ? [year, ...rest.split(/(?<=\d) +(?=\d)/)] : [line];
  const parts = /[\t;]/.test(line) ? line.split(/[\t;]/) : typed;
  return parts.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")).filter(Boolean);
}

// Years that run along a row are turned to run down a column.
function upright(rows) {
  const at = rows.findIndex((row) => row.length > 2 && row.slice(1).every((cell) => YEAR.test(cell)));
  if (at < 0) return rows;
  const years = rows[at].filter((cell) => YEAR.test(cell));
  const [values, ...others] = rows.slice(at + 1);
  const labels = values?.slice(0, -years.length) ?? [];
  if (!values || others.length || values.length < years.length || labels.length > 1 || /^\d/.test(labels[0] ?? "")) {
    throw "Paste one row of years and one row of values, with a value under each year.";
  }
  const heading = [...rows.slice(0, at).flat(), ...rows[at].filter((cell) => !YEAR.test(cell)), ...labels].join(" ");
  return [[heading], ...years.map((year, index) => [year, values[labels.length + index]])];
}

// The text of each year's value, and any heading above them.
function byYear(text) {
  const rows = upright(text.split(/\r?\n/).map(cellsOf).filter((row) => row.length));
  const first = rows.findIndex(([year]) => YEAR.test(year));
  if (first < 0) throw "No line starts with a year. Paste two columns: the year, and its value.";
  const cells = new Map();
  for (const [label, ...values] of rows.slice(first)) {
    if (/^(total|sum|summe|gesamt)\b/i.test(label)) continue;
    const year = label.match(YEAR)?.[1];
    if (!year) throw `“${label.slice(0, 30)}” is not a year. Take that line out, or correct it.`;
    if (values.length !== 1) throw `${year} has ${values.length || "no"} values. Paste two columns: the year, and its value.`;
    if (cells.has(year)) throw `${year} is there twice. Keep one line for each year.`;
    cells.set(year, values[0]);
  }
  const above = rows.slice(0, first);
  const stray = above.find(([label]) => /^\d+\b|^\d\w+$/.test(label));
  if (stray) throw `“${stray[0].slice(0, 30)}” is not a year. Take that line out, or correct it.`;
  return { cells: [...cells], heading: above.flat().join(" ") };
}

// Small numbers or percentages, each read by `read`.
export function readYearly(text, read) {
  return Object.fromEntries(byYear(text).cells.map(([year, cell]) => [year, read(cell)]));
}

// Amounts. One decimal mark must suit them all, and `mark` names it where both do. Only money needs its unit.
export function readYearlyAmounts(text, { mark, isMoney }) {
  const { cells, heading } = byYear(text);
  if (isMoney && UNIT.test(heading)) {
    throw `The heading “${heading.slice(0, 60)}” names a unit, which is not applied. Take the heading out, and give the amounts in the unit of the claims, such as 24m.`;
  }
  const under = (each) => cells.map(([, cell]) => amountWith(each, cell.replace(CURRENCY, "")));
  const tried = (mark ? [mark] : ["point", "comma"]).map(under);
  const bad = cells.find((_, index) => tried.every((values) => !values[index]));
  if (bad) throw `The value of ${bad[0]}, “${bad[1].slice(0, 30)}”, is not an amount above 0${mark ? ` with a decimal ${mark}` : ""}.`;
  const [values, other] = tried.filter((each) => each.every(Boolean));
  if (!values) throw "Some values have a decimal point and others a decimal comma. Write them all one way.";
  const doubtful = other ? values.findIndex((value, index) => value !== other[index]) : -1;
  if (doubtful >= 0) throw `“${cells[doubtful][1]}” could be ${values[doubtful]} or ${other[doubtful]}. Choose the decimal mark.`;
  return Object.fromEntries(cells.map(([year], index) => [year, values[index]]));
}
