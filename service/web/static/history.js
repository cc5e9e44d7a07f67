// A contract's prices over time, with why each moved.

import { api, datasetById } from "./api.js";
import { $, el, fill, note, numberColumn, table, textColumn } from "./dom.js";
import { bounds, charged, figure, isCapped, moment, percent, rough, treatyName } from "./format.js";
import { quoteLinks } from "./links.js";
import { remembered } from "./memory.js";
import { Step } from "./step.js";

const [MOST_SHOWN, POLL, PATIENCE] = [50, 500, 120_000];

let shownId = null;
const before = remembered("history", () => shownId);
const step = new Step($("#reprice"), { title: "Price history", wipe: () => fill($("#prices")) });

// The job keeps the causes of a change. It may have been purged, and then only the change is known.
async function causes({ job_id: job, contract_id: id }) {
  const outcomes = await api(`jobs/${job}`).then(({ result }) => result?.contracts ?? [], () => []);
  const parts = Object.entries(outcomes.find((each) => each.contract_id === id)?.attribution ?? {});
  const moved = parts.filter(([, amount]) => amount).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  return moved.map(([cause, amount]) => `${cause} ${amount > 0 ? "+" : ""}${rough(amount, 2)}`).join(", ");
}

function change({ quote, earlier }) {
  const [now, then] = [quote, earlier].map((each) => each && charged(each.result).value);
  if (!then) return "–";
  const tenths = Math.round(1000 * (now / then - 1));
  return tenths ? `${tenths > 0 ? "+" : ""}${percent(tenths / 1000)}` : "none";
}

const COLUMNS = [
  textColumn("Priced", ({ quote }) => [moment(quote.created_at), el("small", {}, treatyName(quote.request.treaty))]),
  numberColumn("Data version", ({ dataset }) => dataset?.version ?? "–"),
  numberColumn("Revision", ({ quote }) => quote.contract_revision ?? 1),
  numberColumn("Premium", ({ quote }) => figure(charged(quote.result)), "premium"),
  numberColumn("Interval", ({ quote }) => bounds(charged(quote.result), rough, isCapped(quote.request.treaty)) || "none"),
  numberColumn("Change", change),
  textColumn("Its causes", ({ why }) => why),
  numberColumn("Warnings", ({ quote }) => `${quote.warnings.length || "none"}`),
  textColumn("Files", ({ quote }) => quoteLinks(quote)),
];

async function prices(id) {
  const { items, next_cursor: older } = await api(`quotes?${new URLSearchParams({ contract_id: id, limit: MOST_SHOWN })}`);
  if (!items.length) return note("It has not been priced yet.");
  const row = async (quote, index) => ({ quote, earlier: items[index + 1], dataset: await datasetById(quote.dataset_id), why: await causes(quote) });
  const node = table(COLUMNS, await Promise.all(items.map(row)), { className: "stacks" });
  const latest = older ? ` These are the latest ${MOST_SHOWN} prices.` : "";
  return [el("div", { className: "scrolls" }, node), note(`The causes are those of the change in the risk premium, before brokerage and expenses.${latest}`)];
}

async function repriced(id, isCurrent) {
  let job = await api("repricings", { json: { contract_ids: [id] } });
  const deadline = Date.now() + PATIENCE;
  while (!job.finished_at && isCurrent()) {
    if (Date.now() > deadline) throw { detail: `The repricing is still ${job.status}. It goes on without this page, if a worker is running. Look again later.` };
    await new Promise((resolve) => setTimeout(resolve, POLL));
    job = await api(`jobs/${job.id}`);
  }
  const error = job.error ?? job.result?.contracts[0]?.error;
  if (error) throw { detail: `It could not be repriced. ${error.detail}` };
  document.dispatchEvent(new Event("repriced"));
}

export function showHistory(id, { reprice = false, focus = true } = {}) {
  if (id !== shownId) [$("#prices"), $("#history h2")].forEach((place) => fill(place));
  shownId = id;
  $("#history").hidden = false;
  return step.run(async (isCurrent) => {
    const [contract, content] = await Promise.all([api(`contracts/${id}`), prices(id)]);
    if (!isCurrent()) return;
    fill($("#history h2"), `Price history of “${contract.name}”`);
    fill($("#prices"), content);
    if (focus) $("#history h2").focus();
    if (!reprice) return;
    await repriced(id, isCurrent);
    const newer = await prices(id);
    if (isCurrent()) fill($("#prices"), newer);
  }, { focus });
}

export const restoreHistory = () => before && showHistory(before, { focus: false });

step.onSubmit(() => showHistory(shownId, { reprice: true, focus: false }));
$("#reprice .link").onclick = () => {
  step.clear();
  shownId = null;
  $("#history").hidden = true;
  $("#contracts summary").focus();
};
