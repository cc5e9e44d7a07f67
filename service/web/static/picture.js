// The picture of the tower over the claims, or over the model's losses where there are no claims.

import { api } from "./api.js";
import { isDated } from "./assumptions.js";
import { el, fill, svg } from "./dom.js";
import { count, layerName, rough, short, whole } from "./format.js";

const [HEIGHT, TOP, BOTTOM, LEFT, LABEL_HEIGHT] = [320, 14, 28, 48, 15];

const firstSeries = async (path) => (await api(path)).series[0];
const summitOf = (layers) => Math.max(...layers.map(({ retention, limit }) => retention + (limit ?? retention)));

function roundSteps(low, high, most) {
  const size = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((each) => each * size).find((each) => (high - low) / each <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

async function claimsByYear(claims, model) {
  const { x, y } = await firstSeries(`datasets/${claims.id}/charts/losses-over-time`);
  const [month, day] = (claims.year_start ?? "01-01").split("-").map(Number);
  const start = claims.fields.includes("date") ? (Date.UTC(2001, month - 1, day) - Date.UTC(2001, 0, 1)) / (365 * 864e5) : 0;
  const factors = new Map((model.details.on_level ?? []).map((each) => [each.year, each.inflation * (each.development ?? 1)]));
  const years = x.map((time) => Math.floor(time - start));
  // Claims that have only a year are spread across it, so that they do not hide each other.
  const across = (index) => (claims.fields.includes("date") ? x[index] - start : years[index] + 0.2 + 0.6 * ((index * 0.618) % 1));
  const all = [...years, ...factors.keys()];
  const range = [Math.min(...all), Math.max(...all) + 1];
  const isMoved = [...factors.values()].some((factor) => factor !== 1);
  return {
    points: y.map((loss, index) => [across(index), loss * (factors.get(years[index]) ?? 1)]),
    range,
    ticks: (most) => roundSteps(range[0], range[1] - 0.5, most).filter(Number.isInteger).map((year) => [year + 0.5, `${year}`]),
    caption:
      `Each dot is a claim, ${isMoved ? `brought to ${model.details.treaty_year}` : "at its recorded amount"}` +
      `${model.details.development ? ", before its development" : ""}.`,
  };
}

async function claimsBySize(claims) {
  const { x } = await firstSeries(`datasets/${claims.id}/charts/survival`);
  const points = x.map((loss, index) => [index + 0.5, loss]);
  return { points, range: [0, x.length], ticks: () => [], caption: "The dots are the claims, in order of size." };
}

async function lossesByRarity(model, layers) {
  const periods = [1.1, 1.5, 2, 5, 10, 20, 50, 100, 200, 500];
  const json = { return_periods: periods, interval: { method: "none" } };
  const { gross } = await api(`models/${model.id}/exceedance`, { json });
  // The curve stops once it has passed the top of the tower.
  const past = gross.occurrence.findIndex(({ value }) => value >= summitOf(layers));
  const shown = gross.occurrence.slice(0, past < 0 ? undefined : Math.max(past + 1, 4));
  return {
    points: shown.map((each) => [Math.log(each.return_period), each.value]),
    isCurve: true,
    range: [0, Math.log(1.25 * shown.at(-1).return_period)],
    ticks: (most) =>
      shown
        .map((each) => each.return_period)
        .filter((period) => shown.length <= most || [2, 10, 100, 500].includes(period))
        .map((period) => [Math.log(period), `${period}`]),
    caption: "The line is the largest loss of a year, against its return period in years.",
  };
}

// What the tower is drawn over.
export async function backdrop(claims, model, layers) {
  if (!claims) return lossesByRarity(model, layers);
  const found = await (isDated(claims) ? claimsByYear(claims, model) : claimsBySize(claims));
  const terms = claims.fields.some((name) => name === "deductible" || name === "limit") ? " The policies’ terms are not taken off." : "";
  const thinned = isDated(claims) && found.points.length < claims.count ? " Not all are drawn." : "";
  return { ...found, caption: found.caption + terms + thinned };
}

export function drawPicture(figure, layers, { points, range, ticks, isCurve, caption }) {
  const width = Math.max(figure.clientWidth, 280);
  const rising = [...layers].sort((a, b) => a.retention - b.retention);
  const right = width - Math.min(width / 2.5, 24 + 7.8 * Math.max(...layers.map((layer) => layerName(layer).length)));
  const largest = Math.max(...points.map(([, loss]) => loss));
  // Neither a very wide top layer nor one very large claim may squash the rest.
  const summit = Math.min(summitOf(layers), Math.max(3 * largest, 1.5 * rising.at(-1).retention)) || summitOf(layers);
  const ceiling = 1.06 * Math.max(summit, summit && !isCurve ? Math.min(largest, 1.6 * summit) : largest);
  const px = (x) => LEFT + ((x - range[0]) / (range[1] - range[0])) * (right - LEFT);
  const py = (loss) => HEIGHT - BOTTOM - (Math.max(0, Math.min(loss, ceiling)) / ceiling) * (HEIGHT - BOTTOM - TOP);

  let lastLabel = Infinity;
  const bands = rising.map((layer, index) => {
    const [top, bottom] = [py(layer.retention + (layer.limit ?? Infinity)), py(layer.retention)];
    lastLabel = Math.min((top + bottom) / 2 + 4, lastLabel - LABEL_HEIGHT);
    const height = Math.max(bottom - top - 1, 1);
    return svg(
      "g",
      { class: `band shade-${index % 2}` },
      svg("rect", { x: LEFT, y: top, width: right - LEFT, height }),
      svg("rect", { class: "block", x: right, y: top, width: 10, height }),
      svg("text", { x: right + 16, y: lastLabel }, layerName(layer)),
    );
  });
  const axes = [
    ...roundSteps(0, ceiling, 6).flatMap((loss) => [
      svg("line", { x1: LEFT - 4, x2: loss ? LEFT : right + 10, y1: py(loss), y2: py(loss) }),
      svg("text", { x: LEFT - 8, y: py(loss) + 4, "text-anchor": "end" }, short(loss)),
    ]),
    ...ticks(Math.max(2, (right - LEFT) / 48)).map(([x, text]) => svg("text", { x: px(x), y: HEIGHT - 9, "text-anchor": "middle" }, text)),
  ];
  const marks = points.map(([x, loss]) => {
    const [kind, title] = [loss > rising[0].retention ? "claim reaches" : "claim", svg("title", {}, isCurve ? rough(loss) : whole(loss))];
    if (loss > ceiling) return svg("path", { class: kind, d: `M${px(x)},${TOP - 8}l5,9h-10z` }, title);
    return svg("circle", { class: kind, cx: px(x), cy: py(loss), r: points.length > 200 ? 2.5 : 3.5 }, title);
  });
  const line = isCurve && svg("polyline", { points: points.map(([x, loss]) => `${px(x)},${py(loss)}`).join(" ") });
  const beyond = points.filter(([, loss]) => loss > ceiling).length;
  const off = beyond ? ` Arrowheads mark ${count(beyond, "point")} above the picture, up to ${rough(largest)}.` : "";
  const cut = layers.some(({ retention, limit }) => retention + (limit ?? Infinity) > ceiling) ? " The tower goes on above the picture." : "";
  const label = `The tower of ${rising.map((layer) => layerName(layer)).join(", ")}. ${caption}`;
  const picture = svg("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label }, bands, svg("g", { class: "axes" }, axes), line, marks);
  fill(figure, picture, el("figcaption", {}, caption + off + cut));
}
