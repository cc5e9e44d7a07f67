// Steps 3 and 4: prices the terms on the fitted model, and shows the answer.

import { api } from "./api.js";
import { $, el, fill } from "./dom.js";
import { data } from "./files.js";
import { fit, fitStep } from "./fit.js";
import { layersOf } from "./format.js";
import { post } from "./notices.js";
import { backdrop, drawPicture } from "./picture.js";
import { results } from "./results.js";
import { Step } from "./step.js";
import { arrange, locateLayer, readTerms } from "./terms.js";

// The price on the page, with what it rests on: {terms, price, fitted}. Null while there is none.
export let priced = null;
let redraw = null;

// Warnings that no control answers stand under the table, and refusals under the form.
const cautions = { title: "Price", list: $("#cautions"), locate: locateLayer };

export const priceStep = new Step($("#terms"), {
  title: "Terms",
  after: fitStep,
  locate: locateLayer,
  wipe: () => {
    priced = redraw = null;
    $("#priced").hidden = $("#keeping").hidden = true;
    fill($("#price"));
    fill($("#picture"));
    post(cautions, []);
    if (data) arrange(data);
  },
});

async function showPicture(of) {
  try {
    const layers = layersOf(of.terms.treaty);
    const behind = await backdrop(data.claims, of.fitted.model, layers);
    if (of !== priced) return;
    redraw = () => drawPicture($("#picture"), layers, behind);
    redraw();
  } catch (problem) {
    if (of === priced) fill($("#picture"), el("figcaption", {}, `There is no picture of the tower. ${problem.detail ?? problem}`));
  }
}

// A subject premium that the model knows is left to it, so that a contract's follows a new profile.
function withRate(terms, { model, subjectPremium }) {
  if (terms.basis !== "annual" || !subjectPremium) return terms;
  const own = model.details.subject_premium ? {} : { subject_premium: subjectPremium };
  return { ...terms, commercial: { ...terms.commercial, ...own } };
}

export function price({ focus = true } = {}) {
  priceStep.clear();
  return priceStep.run(async (isCurrent) => {
    const written = readTerms();
    const fitted = await fit({ focus });
    if (!isCurrent()) return;
    if (!fitted) return post(priceStep, [{ detail: "There is no price, since the assumptions above could not be fitted." }]);
    const terms = withRate(written, fitted);
    const found = await api(`models/${fitted.model.id}/premiums`, { json: terms }).catch((problem) => {
      if (problem.status !== 404 || !isCurrent()) throw problem;
      fitStep.clear();
      post(priceStep, [{ detail: "The model has been deleted meanwhile. Price again, which fits it anew." }]);
    });
    if (!isCurrent()) return;
    priced = { terms, price: found, fitted };
    $("#priced").hidden = $("#keeping").hidden = false;
    fill($("#price"), results(priced, data));
    post(cautions, found.warnings);
    document.dispatchEvent(new Event("priced"));
    if (focus) {
      $("#priced h2").focus({ preventScroll: true });
      $("#priced").scrollIntoView();
    }
    await showPicture(priced);
  }, { focus });
}

priceStep.onSubmit(price);
addEventListener("resize", () => redraw?.());
