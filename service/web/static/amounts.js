// Typed numbers. Each reader gives the one number that the text can mean, or throws a sentence that says why there is none.

const POWERS = { k: 3, m: 6, mn: 6, mio: 6, b: 9, bn: 9 };
const SPACE = "[ \\u00a0\\u202f'’]";
const WRITTEN = {
  point: new RegExp(`^(\\d*|[1-9]\\d{0,2}(?:(?:,\\d{3})+|(?:${SPACE}\\d{3})+))(?:\\.(\\d+))?$`),
  comma: new RegExp(`^(\\d+|[1-9]\\d{0,2}(?:(?:\\.\\d{3})+|(?:${SPACE}\\d{3})+))(?:,(\\d+))?$`),
};

const quoted = (text) => `“${text.length > 30 ? `${text.slice(0, 30)}…` : text}”`;

// The amount under one decimal mark, or null. The power is applied in decimal, so that 1.1m is exactly 1,100,000.
export function amountWith(mark, text) {
  const [, digits, suffix] = text.trim().toLowerCase().match(/^(.*?\d)\s*([a-z]*)$/) ?? [];
  const parts = digits && (!suffix || Object.hasOwn(POWERS, suffix)) && digits.match(WRITTEN[mark]);
  if (!parts) return null;
  const value = Number(`${parts[1].replace(/\D/g, "") || 0}.${parts[2] ?? 0}e${POWERS[suffix] ?? 0}`);
  return value < 1e15 ? value : null;
}

export function readAmount(text) {
  const [point, comma] = [amountWith("point", text), amountWith("comma", text)];
  const hasSuffix = /[a-z]$/i.test(text);
  if (point === null && comma === null) throw `${quoted(text)} is not an amount. Write it as 5m, 500k or 5,000,000.`;
  // The page writes 500,000 itself, so it reads that back. It never guesses at 500.000 or 1,250m.
  if (point !== null && comma !== null && point !== comma && (hasSuffix || text.includes("."))) {
    const [low, high] = [point, comma].sort((a, b) => a - b);
    throw `${quoted(text)} could be ${low} or ${high}. Write the one that you mean without separators${low % 1 ? ", or with four decimals" : ""}.`;
  }
  if (point === null && !hasSuffix && /^\d+,\d+$/.test(text)) {
    throw `${quoted(text)} could have a decimal comma or a wrong number of digits. Write it with a point, or without the comma.`;
  }
  return point ?? comma;
}

function decimal(text, power) {
  const plain = text.trim().replace("−", "-").replace(",", ".");
  return /^[-+]?(\d{1,15}(\.\d+)?|\.\d+)$/.test(plain) ? Number(`${plain}e${power}`) : null;
}

// A small number, such as a factor or an index, in which either mark is decimal.
export function readNumber(text) {
  const value = decimal(text, 0);
  if (value === null) throw `${quoted(text)} is not a number. Write it as 1.5.`;
  return value;
}

// Gives the share, so 4 and 4% are both 0.04.
export function readPercent(text) {
  const value = decimal(text.replace(/%$/, ""), -2);
  if (value === null) throw `${quoted(text)} is not a percentage. Write it as 4%.`;
  if (!text.endsWith("%") && value !== 0 && Math.abs(value) <= 0.01) {
    throw `${quoted(text)} could be ${decimal(text, 0)}% or ${decimal(text, 2)}%. Write it with the % sign.`;
  }
  return value;
}

export function readPercents(text) {
  if (/\d,\d/.test(text)) throw `In ${quoted(text)} a comma could be a decimal mark. Write it as 50%, 100%, with a point for decimals.`;
  const each = text.replace(/\s+%/g, "%").split(/[\s,;]+/).filter(Boolean);
  if (!each.length) throw `${quoted(text)} holds no percentage.`;
  return each.map((part) => (/^free$/i.test(part) ? 0 : readPercent(part)));
}

export function readCount(text) {
  if (!/^\d{1,9}$/.test(text)) throw `${quoted(text)} is not a whole number.`;
  return Number(text);
}

export function readYear(text) {
  if (!/^[12]\d{3}$/.test(text)) throw `${quoted(text)} is not a year. Write it as 2025.`;
  return Number(text);
}

// A day as 2015-07-01, or a year, which stands for its `monthAndDay`.
export function readDay(text, monthAndDay) {
  const day = /^\d{4}$/.test(text) ? `${text}-${monthAndDay}` : text;
  if (!/^[12]\d{3}-\d\d-\d\d$/.test(day) || new Date(day).toJSON()?.slice(0, 10) !== day) {
    throw `${quoted(text)} is not a year or a day. Write it as 2015 or 2015-07-01.`;
  }
  return day;
}
