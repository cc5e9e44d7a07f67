// From a file to a quote: each step clears those after it, so that no number outlives its inputs.

import { list, listAll } from "./earlier.js";
import { $, api, bounds, el, errorBox, estimate, exact, facts, number } from "./parts.js";
import { reportLink, treatyName, warnings, words } from "./parts.js";

const [keyForm, uploadForm, fitForm, termsForm, saveForm] = ["#key-form", "#upload", "#fit", "#terms", "#save"].map($);
const slider = $("#slider");
let dataset, model, priced, stops = [];

// The control that a refusal is about, where it does not name one itself.
const CAUSES = {
  negative_loss: "signed",
  loss_below_deductible: "reporting_threshold",
  retention_below_reporting_threshold: "retention",
  infinite_premium: "limit",
  period_required: "basis",
  maximum_loss_too_low: "maximum_loss",
  maximum_loss_unsupported: "maximum_loss",
};

function clearError(form) {
  form.querySelectorAll(".error").forEach((box) => box.remove());
  form.querySelectorAll("[aria-invalid]").forEach((control) => {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  });
}

function showError(form, problem) {
  const name = problem.option ?? CAUSES[problem.code] ?? problem.errors?.[0].field.split(".").pop();
  if (form === uploadForm && problem.option && !form.elements[name]) {
    $("#reading").append(el("label", {}, words(name), el("input", { name })));
  }
  const ofAccess = form !== keyForm && [401, 403].includes(problem.status);
  const { threshold } = form.elements;
  const first = form === fitForm ? (threshold.value ? threshold : null) : form.querySelector("input");
  const usual = form === termsForm || ofAccess ? null : first;
  const control = form.elements[name] ?? usual;
  const box = Object.assign(errorBox(problem), { id: `${form.id}-error` });
  if (!control) return form.append(box);
  for (const choice of name === "skip_bad_rows" ? ["true"] : (problem.choices ?? []).slice(0, 12)) {
    const text = [...(control.options ?? [])].find((option) => option.value === choice)?.text ?? choice;
    const onclick = () => {
      control.value = choice;
      form.requestSubmit();
    };
    if (!box.querySelector("br")) box.append(el("br", {}));
    box.append(el("button", { type: "button", className: "quiet", onclick }, text));
  }
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", box.id);
  control.closest("details")?.setAttribute("open", "");
  const label = control.closest("label");
  const beside = [...label.parentElement.children].filter((other) => other.offsetTop === label.offsetTop);
  beside.at(-1).after(box);
  if (document.activeElement !== slider) control.focus();
}

// `work` is given a test of whether it is still the form's latest, since answers can come out of order.
const latest = new Map();
async function run(form, work) {
  const turn = {};
  const isLatest = () => latest.get(form) === turn;
  latest.set(form, turn);
  clearError(form);
  form.ariaBusy = "true";
  try {
    await work(isLatest);
  } catch (problem) {
    if (isLatest()) showError(form, problem);
  }
  if (isLatest()) form.ariaBusy = "false";
}

function abandon(form) {
  latest.delete(form);
  clearError(form);
  form.ariaBusy = "false";
}

function onSubmit(form, work) {
  form.onsubmit = (event) => {
    event.preventDefault();
    if (form.ariaBusy !== "true" || form === fitForm) run(form, work);
  };
}

const amount = (control) => (control.value === "" ? null : control.valueAsNumber);

onSubmit(keyForm, async () => {
  const key = keyForm.elements.key.value.trim();
  if (!/^[!-~]+$/.test(key)) throw { detail: "A key has only plain letters, digits and signs. Copy it again." };
  sessionStorage.setItem("key", key);
  await api("datasets?limit=1");
  keyForm.reset();
  $("#access").hidden = true;
  [uploadForm, fitForm, termsForm, saveForm].forEach(clearError);
  uploadForm.elements.file.focus();
  listAll();
});

// 1. Claims

uploadForm.elements.file.onchange = ({ target }) => {
  uploadForm.elements.name.value = target.files[0]?.name.replace(/\.\w+$/, "") ?? "";
  $("#reading").querySelectorAll("input, select").forEach((control) => (control.value = ""));
  clearError(uploadForm);
};

onSubmit(uploadForm, async (isLatest) => {
  const options = [...new FormData(uploadForm)].filter(([name, value]) => name !== "file" && value);
  const body = uploadForm.elements.file.files[0];
  openDataset(null);
  const stored = await api(`datasets?${new URLSearchParams(options)}`, { method: "POST", body });
  list("datasets");
  if (isLatest()) openDataset(stored);
});

document.addEventListener("opendataset", ({ detail }) => {
  abandon(uploadForm);
  openDataset(detail);
});

function readingFacts(read) {
  const delimiter = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces" }[read.delimiter] ?? read.delimiter;
  const more = read.skipped_count - 10;
  const why = new Map(Object.entries(read.explained_columns));
  const skipped = ({ row, sheet, reason }) => `${row}${sheet ? ` of sheet “${sheet}”` : ""} (${reason})`;
  return {
    "Read as": [
      read.format.toUpperCase(),
      read.sheet && `sheet “${read.sheet}”`,
      read.encoding,
      delimiter && `${delimiter} between cells`,
      read.decimal_mark === "comma" && "decimal comma",
      read.currency && `amounts in ${read.currency}`,
      read.date_format && `dates ${read.date_format}`,
    ].filter(Boolean).join(", "),
    Columns: Object.entries(read.columns).map(([field, name]) => `${words(field)} from “${name}”`).join(", "),
    "Not used": read.unused_columns.map((name) => `“${name}”` + (why.has(name) ? ` (${why.get(name)})` : "")).join(", "),
    "Rows left out":
      read.skipped_rows.slice(0, 10).map(skipped).join(", ") +
      (more > 0 ? ` and ${exact(more)} more` : ""),
  };
}

function openDataset(chosen) {
  dataset = chosen;
  abandon(fitForm);
  showModel(null);
  $("#dataset").replaceChildren();
  $("#tail").hidden = $("#layer").hidden = dataset?.kind !== "claims";
  if (!dataset) return;
  if (dataset.kind !== "claims") {
    const stored = `It is stored as ${dataset.id}, and can be priced through the API. This page prices only claims.`;
    $("#dataset").append(
      el("h3", {}, `${dataset.name}, version ${dataset.version}`),
      el("p", {}, `This dataset's kind is ${words(dataset.kind)}. ${stored}`),
      facts(dataset.read_as ? readingFacts(dataset.read_as) : {}),
      warnings(dataset.warnings),
    );
    return $("#dataset").focus();
  }
  const { min, median, max, total } = dataset.summary;
  $("#dataset").append(
    el("h3", {}, `${dataset.name}, version ${dataset.version}`),
    facts({
      Claims: exact(dataset.count) + (dataset.years ? ` in ${number(dataset.years)} years` : ""),
      Losses: median !== null && `from ${number(min)} to ${number(max)}, median ${number(median)}`,
      Total: total !== null && number(total),
      ...(dataset.read_as && readingFacts(dataset.read_as)),
    }),
    warnings(dataset.warnings),
  );
  $("#dataset").focus();
  fitForm.reset();
  fitForm.requestSubmit();
  findStops(dataset);
}

// 2. Tail

async function findStops(of) {
  slider.disabled = true;
  stops = [];
  // Where there is no such chart, its own place on the page says why.
  const chart = await api(`datasets/${of.id}/charts/shape-by-threshold`).catch(() => null);
  if (!chart || of !== dataset) return;
  stops = [...new Set(chart.series[0].x.map((threshold) => Number(threshold.toPrecision(3))))];
  Object.assign(slider, { disabled: false, max: stops.length - 1 });
  placeSlider();
}

function placeSlider() {
  if (!model || !stops.length) return;
  const gaps = stops.map((stop) => Math.abs(stop - model.threshold));
  slider.value = gaps.indexOf(Math.min(...gaps));
  slider.ariaValueText = number(model.threshold);
}

let pause;
slider.oninput = () => {
  fitForm.elements.threshold.value = slider.ariaValueText = stops[slider.value];
  abandon(fitForm);
  clearPrice();
  clearTimeout(pause);
  pause = setTimeout(() => fitForm.requestSubmit(), 300);
};
const knowledge = ["alpha", "alpha_sd", "maximum_loss"].map((name) => fitForm.elements[name]);
for (const control of [fitForm.elements.family, fitForm.elements.threshold, ...knowledge]) {
  control.onchange = () => fitForm.requestSubmit();
}
$("#choose").onclick = () => {
  fitForm.elements.threshold.value = "";
  fitForm.requestSubmit();
};

// Models that were only tried are not kept. The service refuses to delete one that has a quote.
const quoted = new Set();
const discard = (tried) => tried && !quoted.has(tried.id) && api(`models/${tried.id}`, { method: "DELETE" }).catch(() => {});

onSubmit(fitForm, async (isLatest) => {
  const { family, threshold } = fitForm.elements;
  const json = { dataset_id: dataset.id, family: family.value, threshold: amount(threshold) };
  for (const control of knowledge) control.disabled = json.family !== "auto";
  if (json.family === "auto") {
    const [mean, sd, maximum_loss] = knowledge.map(amount);
    if (mean === null && sd !== null) throw { detail: "Give the α that this doubt is in.", option: "alpha" };
    Object.assign(json, { maximum_loss, prior: mean === null ? null : { alpha: { mean, sd: sd ?? 0 } } });
  }
  clearPrice();
  $("#model").ariaBusy = $("#charts").ariaBusy = termsForm.ariaBusy = "true";
  let fitted = null;
  try {
    fitted = await api("models", { json });
  } finally {
    if (isLatest()) showModel(fitted);
    else discard(fitted);
  }
  if (isLatest() && termsForm.elements.retention.value) termsForm.requestSubmit();
});

function showModel(fitted) {
  discard(model);
  model = fitted;
  clearPrice();
  $("#model").ariaBusy = $("#charts").ariaBusy = "false";
  $("#model").replaceChildren();
  $("#charts").querySelectorAll("img").forEach((image) => URL.revokeObjectURL(image.src));
  if (!model) return $("#charts").replaceChildren();
  placeSlider();
  const averaged = model.threshold_method === "averaged" ? ", and the tail averaged over several" : "";
  const chosen = model.request.threshold === null ? `, chosen from the data${averaged}` : "";
  const { alpha } = model.parameters;
  const prior = model.details.prior?.shape;
  const share = Math.round(100 * prior?.share);
  $("#model").append(
    facts({
      Threshold: `${number(model.threshold)}${chosen}; exceeded by ${exact(model.exceedances)} claims`,
      "Tail shape ξ": `${estimate(model.parameters.shape)}; the larger, the heavier the tail`,
      ...(prior && {
        "Pareto α": alpha.value === null ? "infinite: the tail is lighter than any Pareto" : estimate(alpha),
        Prior: `${prior.text}; it has ${share}% of the weight, and the claims ${100 - share}%`,
        "Maximum loss": "maximum_loss" in model.details && exact(model.details.maximum_loss),
      }),
    }),
    warnings(unseen(model.warnings, dataset)),
  );
  showCharts(model);
}

const unseen = (found, ...earlier) =>
  found.filter(({ message }) => !earlier.some((each) => each.warnings.some((seen) => seen.message === message)));

async function showCharts(of) {
  const charts = [
    [`models/${of.id}/charts/tail?`, "Fitted tail", "The curve should run through the largest claims."],
    [
      `datasets/${of.dataset_id}/charts/shape-by-threshold?threshold=${encodeURIComponent(of.threshold)}&`,
      "Shape against threshold",
      "Above a good threshold, a level line would stay in the band.",
    ],
  ];
  const place = $("#charts");
  if (!place.children.length) place.append(...charts.map(() => el("figure", {})));
  for (const [index, [path, alt, reading]] of charts.entries()) {
    const figure = place.children[index];
    const content = await api(`${path}format=svg&width=${Math.max(figure.clientWidth, 280)}`).then(
      (svg) => [el("img", { src: URL.createObjectURL(svg), alt }), el("figcaption", {}, reading)],
      (problem) => [problem.code === "chart_unavailable" ? el("figcaption", {}, problem.detail) : errorBox(problem)],
    );
    if (of !== model) return;
    figure.replaceChildren(...content);
  }
}

// 3. Price

function clearPrice() {
  priced = null;
  [termsForm, saveForm].forEach(abandon);
  $("#price").replaceChildren();
  saveForm.hidden = true;
}
termsForm.oninput = clearPrice;

onSubmit(termsForm, async (isLatest) => {
  if (!model) throw { detail: "There is no fitted tail to price with. Fit one above." };
  const { retention, limit, rho, basis } = termsForm.elements;
  const json = {
    treaty: { type: "excess_of_loss", retention: amount(retention), limit: amount(limit) },
    principle: rho.value ? { type: "proportional_hazard", rho: amount(rho) } : { type: "net" },
    basis: basis.value,
  };
  const price = await api(`models/${model.id}/premiums`, { json });
  if (!isLatest()) return;
  priced = { model_id: model.id, ...json };
  const loading = rho.value ? `proportional hazard, ρ = ${rho.value}` : "net, with no loading";
  $("#price").replaceChildren(
    el("h3", {}, `${json.basis === "annual" ? "Annual premium" : "Premium per claim"} for ${treatyName(json.treaty)}`),
    el(
      "p",
      { className: "premium" },
      el("strong", {}, number(price.premium.value)),
      el("span", {}, ` ${exact(100 * price.interval.level)}% interval ${bounds(price.premium)}`),
    ),
    facts({
      Principle: loading,
      "Expected loss": estimate(price.expected_loss),
      ...("expected_loss_over_draws" in price && { "Its mean over all the tails that fit": number(price.expected_loss_over_draws) }),
      Threshold: number(model.threshold),
    }),
    warnings(price.warnings),
  );
  $("#saved").replaceChildren();
  saveForm.hidden = saveForm.elements[0].hidden = false;
});

onSubmit(saveForm, async (isLatest) => {
  quoted.add(priced.model_id);
  const quote = await api("quotes", { json: priced });
  list("quotes");
  if (!isLatest()) return;
  const link = reportLink(quote, "Open its report");
  saveForm.elements[0].hidden = true;
  $("#saved").replaceChildren("The quote is saved. ", link);
  link.focus();
});

listAll();
