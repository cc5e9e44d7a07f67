// Step 5: keeps the price as a quote, or its recipe as a contract.

import { api, given } from "./api.js";
import { $, button, fill } from "./dom.js";
import { list } from "./earlier.js";
import { fields, group, setTexts, textsOf } from "./fields.js";
import { data } from "./files.js";
import { showHistory } from "./history.js";
import { quoteLinks } from "./links.js";
import { remembered } from "./memory.js";
import { keep } from "./models.js";
import { offerStep, readOffer } from "./offer.js";
import { priced } from "./price.js";
import { Step } from "./step.js";

const form = fields({
  cedant: ["Cedant", { wide: true, hint: "For the heading of the report.", input: { maxLength: 200 } }],
  currency: ["Currency", { hint: "Such as EUR. Nothing is converted.", input: { maxLength: 20 } }],
  contract_name: ["Contract name", {
    wide: true,
    needs: "Give the contract a name.",
    hint: "A repricing applies these assumptions and terms to the newest version of each file’s name.",
    input: { maxLength: 200 },
  }],
});
fill($("#save .controls"), group(form.cedant, form.currency));
fill($("#contract .controls"), group(form.contract_name));

const before = remembered("save", () => ({ texts: textsOf(form), saved }));
let saved = before?.saved;
setTexts(form, before?.texts);

const saveButton = $("#save > button");
const quoteStep = new Step($("#save"), { title: "Save", after: offerStep, wipe: () => showSaved(null) });
const contractStep = new Step($("#contract"), { title: "Contract", after: quoteStep, wipe: () => fill($("#contracted")) });

const metadata = () => given({ cedant: form.cedant.read(), currency: form.currency.read() });
const quoteRequest = () => given({ model_id: priced.fitted.model.id, ...priced.terms, offered_premium: readOffer(), metadata: metadata() });

function showSaved(quote) {
  saveButton.hidden = Boolean(quote);
  fill($("#saved"), quote && ["The quote is saved. ", quoteLinks(quote, ["Open its report", "Download its workbook"])]);
}

function isSaved() {
  try {
    return saved?.request === JSON.stringify(quoteRequest());
  } catch {
    return false;
  }
}

document.addEventListener("priced", () => {
  form.currency.text ||= (data.claims ?? data.table).read_as?.currency;
  if (isSaved()) showSaved(saved);
});

quoteStep.onSubmit(() =>
  quoteStep.run(async (isCurrent) => {
    if (!isSaved()) {
      const json = quoteRequest();
      keep(priced.fitted.model, priced.fitted.table);
      const { id } = await api("quotes", { json });
      saved = { id, request: JSON.stringify(json) };
      list("quotes");
    }
    if (!isCurrent()) return;
    showSaved(saved);
    $("#saved a").focus();
  }),
);

function contractRequest() {
  const { dataset_id: _, ...model } = priced.fitted.request;
  const { name } = data.claims ?? data.table;
  return given({ name: form.contract_name.read(), dataset_name: name, model, ...priced.terms, metadata: metadata() });
}

// A revision replaces only the fields that it names, so it names every one that bears on the price.
function revision(json, old) {
  const optional = ["counts", "policy_limits", "covariates", "probabilities", "commercial", "offered_premium"];
  const usual = { alae: "excluded", applies_to: "payment", figures: true };
  const labels = given({ ...old.metadata, ...json.metadata });
  return given({ ...usual, ...json, metadata: labels, revision: old.revision, clear: optional.filter((name) => !(name in json)) });
}

async function refuseNamesake({ name, dataset_name }) {
  const { items } = await api(`contracts?${new URLSearchParams({ dataset_name, limit: 1000 })}`);
  const old = items.find((contract) => contract.name === name);
  if (!old) return;
  const refusal = form.contract_name.refusal("A contract of this name is already on these data. Revise it, which keeps its history, or choose another name.");
  throw { ...refusal, actions: [["Revise it", () => saveContract(old)]] };
}

const saveContract = (old) =>
  contractStep.run(async (isCurrent) => {
    const [json, { table }] = [contractRequest(), priced.fitted];
    if (!old) await refuseNamesake(json);
    if (!isCurrent()) return;
    keep(table);
    const contract = await (old ? api(`contracts/${old.id}`, { method: "PATCH", json: revision(json, old) }) : api("contracts", { json }));
    list("contracts");
    showHistory(contract.id, { reprice: true, focus: isCurrent() });
    if (!isCurrent()) return;
    fill($("#contracted"), `The contract is ${old ? "revised" : "saved"}. `, button("See its prices", () => showHistory(contract.id), "link"));
  });

contractStep.onSubmit(() => saveContract(null));
