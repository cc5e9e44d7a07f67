// The charts of a fit, and the slider that moves its threshold.

import { api } from "./api.js";
import { form, slider, tailFold } from "./assumptions.js";
import { $, el, errorBox, fill, more } from "./dom.js";
import { exact, rough } from "./format.js";

const PAUSE = 300;
let [isOpen, stops, pause, placed] = [false, [], null, null];

async function draw(figure, [path, alt, reading]) {
  try {
    const picture = await api(`${path}format=svg&width=${Math.max(figure.clientWidth, 280)}`);
    const image = el("img", { src: URL.createObjectURL(picture), alt, onload: () => URL.revokeObjectURL(image.src) });
    fill(figure, image, el("figcaption", {}, reading));
  } catch (problem) {
    fill(figure, problem.code === "chart_unavailable" ? el("figcaption", {}, problem.detail) : errorBox(problem));
  }
}

function chartsOf(model, claims) {
  const own = (name) => `models/${model.id}/charts/${name}?`;
  if (!claims) return [[own("occurrence-exceedance"), "The year’s largest loss", "The largest loss of a year, by its return period."]];
  const tail = [own("tail"), "Fitted tail", "The curve should run through the largest claims."];
  if (model.details.development) return [tail, [own("development"), "Development", "Each accident year, as reported and at ultimate."]];
  // The dataset's chart is in the money of the claims, so it suits only a model that is too.
  if (model.request.on_level || model.details.prior?.model) return [tail];
  const shapes = `datasets/${claims.id}/charts/shape-by-threshold?threshold=${encodeURIComponent(model.threshold)}&`;
  return [tail, [shapes, "Shape against threshold", "Above a good threshold, a level line would stay in the band."]];
}

// They are drawn only once they are asked for.
export function fitCharts(model, claims) {
  const place = el("div", { className: "charts" });
  const fold = more("Charts of the fit", place);
  fold.ontoggle = () => {
    isOpen = fold.open;
    if (!isOpen || place.children.length) return;
    const charts = chartsOf(model, claims);
    fill(place, charts.map(() => el("figure", {}, el("figcaption", {}, "Drawing…"))));
    charts.forEach((chart, index) => draw(place.children[index], chart));
  };
  fold.open = isOpen;
  return fold;
}

const thresholds = new Map();

export async function placeSlider(model, claims) {
  const mine = (placed = { model, claims });
  if (!claims || !tailFold.open) return;
  if (!thresholds.has(claims.id)) {
    thresholds.set(claims.id, api(`datasets/${claims.id}/charts/shape-by-threshold`).then((chart) => chart.series[0].x, () => []));
  }
  const rounded = (await thresholds.get(claims.id)).map((threshold) => Number(threshold.toPrecision(3)));
  if (placed !== mine) return;
  stops = [...new Set(rounded)].filter((stop) => stop >= (model.reporting_threshold ?? -Infinity));
  const gaps = stops.map((stop) => Math.abs(stop - model.threshold));
  Object.assign(slider.input, { disabled: stops.length < 2, max: stops.length - 1 });
  Object.assign(slider.input, { value: gaps.indexOf(Math.min(...gaps)), ariaValueText: rough(model.threshold) });
}

tailFold.addEventListener("toggle", () => placed && placeSlider(placed.model, placed.claims));

slider.input.addEventListener("input", () => {
  const stop = stops[slider.input.value];
  form.threshold.text = slider.input.ariaValueText = exact(stop);
  clearTimeout(pause);
  pause = setTimeout(() => $("#fit").requestSubmit(), PAUSE);
});
