// Sets an offer beside the price and beside the expected cost, which are two different tests.

import { api } from "./api.js";
import { $, el, fill, note, numberColumn, table, textColumn } from "./dom.js";
import { Field, group } from "./fields.js";
import { charged, figure, layerName, layersOf, percent, rough, whole } from "./format.js";
import { remembered } from "./memory.js";
import { post } from "./notices.js";
import { priced, priceStep } from "./price.js";
import { layerColumn, rowsOf } from "./results.js";
import { Step } from "./step.js";

// Offers are kept under their layer's name, so that one never passes to another layer.
const typed = remembered("offers", () => typed) ?? {};
let [perLayer, total] = [[], null];

export const offerStep = new Step($("#offer"), { title: "Offer", after: priceStep, wipe: () => fill($("#verdict")) });

function offerField(key, label, hint) {
  const field = new Field("offered_premium", label, { type: "amount", above: 0, hint });
  field.text = typed[key];
  field.input.addEventListener("input", () => (typed[key] = field.text));
  return field;
}

document.addEventListener("priced", () => {
  const names = layersOf(priced.terms.treaty).map((layer) => layerName(layer));
  perLayer = names.map((name, index) => offerField(`${index} ${name}`, `Offer for ${name}`, "Up front and gross, for our share."));
  total = names.length > 1 ? offerField(names.join(), "Or for the whole tower", "It is shared out as our price is.") : null;
  fill($("#offer .controls"), group(...perLayer, ...(total ? [total] : [])));
  if ([...perLayer, total].some((field) => field?.text)) {
    $("#offering").open = true;
    judge({ focus: false });
  }
});

// The offer as the API takes it, or null if there is none.
export function readOffer() {
  const [each, all] = [perLayer.map((field) => field.read()), total?.read() ?? null];
  if (each.every((offer) => offer === null)) return all;
  if (all !== null) throw total.refusal("Give an offer for each layer or one for the whole tower, and not both.");
  if (each.includes(null)) throw perLayer[each.indexOf(null)].refusal("Give an offer for every layer, or one for the whole tower.");
  return total ? each : each[0];
}

function verdict({ found }) {
  const { offered_premium: offer, expected_margin: margin } = found.adequacy;
  const shortfall = 1 - offer / charged(found).value;
  const gap = shortfall < 0.001 ? "less than 0.1%" : percent(shortfall, 2);
  const [className, text] =
    margin.value < 0 ? ["bad", "Below the expected cost"]
    : shortfall > 0 ? ["short", `Covers the expected cost, but is ${gap} below our price`]
    : ["good", "Meets our price"];
  return el("span", { className: `verdict ${className}` }, text);
}

// Rounding must not put our price on the wrong side of the offer, so beside a close offer it is shown in full.
function ourPrice(found) {
  const [{ value }, offer] = [charged(found), found.adequacy.offered_premium];
  const shown = figure(charged(found), rough, found.sampling_error);
  return offer >= Number(shown.replaceAll(",", "")) === offer >= value ? shown : whole(value);
}

function chance(share) {
  if (share === undefined || share === null) return "–";
  return share > 0.99 ? "over 99%" : share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`;
}

function verdicts(price) {
  const columns = [
    layerColumn(false),
    numberColumn("Offer", ({ found }) => whole(found.adequacy.offered_premium), "premium"),
    numberColumn("Our price", ({ found }) => ourPrice(found)),
    textColumn("Verdict", verdict),
    numberColumn("Loss ratio", ({ found }) => figure(found.adequacy.expected_loss_ratio, percent)),
    numberColumn("Margin", ({ found }) => figure(found.adequacy.expected_margin)),
    numberColumn("Chance it covers the cost", ({ found }) => chance(found.adequacy.chance_adequate)),
  ];
  return [
    el("div", { className: "scrolls" }, table(columns, rowsOf(priced.terms.treaty, price), { className: `stacks ${price.layers ? "totalled" : ""}` })),
    note(
      "The expected cost is the expected loss with brokerage and expenses, and no loading. The loss ratio and the margin are expected ones, " +
        "with reinstatement premiums. The chance allows for the doubt in the model, and is not the chance of a year with a profit.",
    ),
  ];
}

const judge = (options) =>
  offerStep.run(async (isCurrent) => {
    const offer = readOffer();
    if (offer === null) throw perLayer[0].refusal("Enter the premium that is offered.");
    const price = await api(`models/${priced.fitted.model.id}/premiums`, { json: { ...priced.terms, offered_premium: offer } });
    if (!isCurrent()) return;
    fill($("#verdict"), verdicts(price));
    // The verdict already says what `offer_below_cost` does.
    post(offerStep, price.warnings.filter(({ code }) => code !== "offer_below_cost"));
  }, options);

offerStep.onSubmit(judge);
