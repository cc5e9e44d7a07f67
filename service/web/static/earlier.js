// The lists of earlier quotes, contracts, datasets and jobs.

import { api, datasetById } from "./api.js";
import { $, button, el, errorBox, fill, note, numberColumn, table, tableRow, textColumn } from "./dom.js";
import { useDataset } from "./files.js";
import { bounds, charged, exact, figure, isCapped, kindName, moment, rough, treatyName, words } from "./format.js";
import { showHistory } from "./history.js";
import { quoteLinks } from "./links.js";

const PAGE = 10;
const when = (name) => textColumn(name, (item) => moment(item.created_at));

function outcome({ error, result, progress, status }) {
  if (error) return error.detail;
  if (status === "running") return `${Math.round(100 * progress)}% done`;
  if (!result) return "";
  return result.family ? `${words(result.family)} model` : `${result.succeeded} of ${result.total} contracts priced`;
}

const COLUMNS = {
  quotes: [
    textColumn("For", ({ metadata, dataset, dataset_id: id }) => metadata?.cedant ?? dataset?.name ?? id ?? "a given curve"),
    textColumn("Terms", ({ request }) => treatyName(request.treaty) + (request.basis === "annual" ? "" : ", per claim")),
    numberColumn("Premium", ({ result, metadata }) => [metadata?.currency, figure(charged(result))].filter(Boolean).join(" ")),
    numberColumn("Interval", ({ result, request }) => bounds(charged(result), rough, isCapped(request.treaty)) || "none"),
    when("Saved"),
    textColumn("Files", (quote) => quoteLinks(quote)),
  ],
  contracts: [
    textColumn("Name", ({ id, name }) => button(name, () => showHistory(id), "link")),
    textColumn("Dataset", (contract) => contract.dataset_name),
    textColumn("Terms", ({ treaty }) => treatyName(treaty)),
    numberColumn("Revision", ({ revision }) => revision),
    when("Saved"),
  ],
  datasets: [
    textColumn("Name", (dataset) => button(dataset.name, () => useDataset(dataset), "link")),
    textColumn("Kind", kindName),
    numberColumn("Version", ({ version }) => version),
    numberColumn("Rows", ({ count }) => exact(count)),
    when("Stored"),
  ],
  jobs: [textColumn("Kind", ({ kind }) => kind), textColumn("Status", ({ status }) => status), textColumn("Outcome", outcome), when("Created")],
};

async function page(kind, cursor) {
  const found = await api(`${kind}?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`);
  const named = async (quote) => ({ ...quote, dataset: await datasetById(quote.dataset_id) });
  return { items: kind === "quotes" ? await Promise.all(found.items.map(named)) : found.items, next: found.next_cursor };
}

// A list is fetched while its fold is open.
export async function list(kind) {
  const place = $(`#${kind} > div`);
  if (!$(`#${kind}`).open) return;
  try {
    let { items, next } = await page(kind);
    if (!items.length) return fill(place, note("None yet."));
    const node = table(COLUMNS[kind], items, { className: "stacks" });
    const older = button(`Older ${kind}`, async () => {
      const cursor = next;
      try {
        const found = await page(kind, cursor);
        if (cursor !== next) return; // A second click got here first.
        node.tBodies[0].append(...found.items.map((item) => tableRow(COLUMNS[kind], item)));
        next = found.next;
        older.hidden = !next;
      } catch (problem) {
        older.after(errorBox(problem));
      }
    });
    older.hidden = !next;
    fill(place, el("div", { className: "scrolls" }, node), older);
  } catch (problem) {
    fill(place, problem.status === 401 ? note("Needs a key.") : errorBox(problem));
  }
}

export const listAll = () => Promise.all(Object.keys(COLUMNS).map(list));

for (const kind of Object.keys(COLUMNS)) $(`#${kind}`).ontoggle = () => list(kind);
document.addEventListener("repriced", listAll);
