// The lists of earlier datasets, quotes and jobs.

import { $, api, el, errorBox, estimate, exact, number, reportLink, treatyName, words } from "./parts.js";

const when = (item) => new Date(item.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

const datasetNames = new Map();
function datasetName(id) {
  if (id && !datasetNames.has(id)) {
    datasetNames.set(id, api(`datasets/${id}`).then((dataset) => dataset.name, () => id));
  }
  return datasetNames.get(id) ?? "a given curve";
}

function outcome({ error, result, progress, status }) {
  if (error) return error.detail;
  if (status === "running") return `${Math.round(100 * progress)}% done`;
  if (!result) return "";
  return result.family ? `${words(result.family)} model` : `${result.succeeded} of ${result.total} contracts priced`;
}

const COLUMNS = {
  datasets: {
    Name: (dataset) => {
      const onclick = () => document.dispatchEvent(new CustomEvent("opendataset", { detail: dataset }));
      return el("button", { onclick }, dataset.name);
    },
    Version: (dataset) => dataset.version,
    Claims: (dataset) => (dataset.kind === "claims" ? exact(dataset.count) : words(dataset.kind)),
    Years: (dataset) => dataset.years && number(dataset.years),
    Stored: when,
  },
  quotes: {
    Dataset: (quote) => datasetName(quote.dataset_id),
    Terms: ({ request }) => `${treatyName(request.treaty)}, ${words(request.basis)}`,
    Premium: (quote) => estimate(quote.premium),
    Report: (quote) => (quote.replayable ? reportLink(quote, "Open") : "claims erased"),
    Stored: when,
  },
  jobs: { Kind: (job) => job.kind, Status: (job) => job.status, Outcome: outcome, Created: when },
};

async function page(kind, cursor) {
  const found = await api(`${kind}?${new URLSearchParams({ limit: 10, ...(cursor && { cursor }) })}`);
  const row = async (item) => {
    const cells = await Promise.all(Object.values(COLUMNS[kind]).map((read) => read(item)));
    return el("tr", {}, cells.map((cell) => el("td", {}, cell)));
  };
  return { rows: await Promise.all(found.items.map(row)), next: found.next_cursor };
}

export async function list(kind) {
  const place = $(`#${kind} > div`);
  try {
    let { rows, next } = await page(kind);
    if (!rows.length) return place.replaceChildren(el("p", { className: "muted" }, "None yet."));
    const head = el("tr", {}, Object.keys(COLUMNS[kind]).map((name) => el("th", { scope: "col" }, name)));
    const body = el("tbody", {}, rows);
    const more = el("button", { className: "quiet", hidden: !next }, `Older ${kind}`);
    more.onclick = async () => {
      const cursor = next;
      try {
        const older = await page(kind, cursor);
        if (cursor !== next) return; // a second click got here first
        body.append(...older.rows);
        next = older.next;
        more.hidden = !next;
      } catch (problem) {
        more.after(errorBox(problem));
      }
    };
    place.replaceChildren(el("table", {}, el("thead", {}, head), body), more);
  } catch (problem) {
    place.replaceChildren(problem.status === 401 ? el("p", { className: "muted" }, "Needs a key.") : errorBox(problem));
  }
}

export const listAll = () => Promise.all(Object.keys(COLUMNS).map(list));

$("#jobs").ontoggle = () => $("#jobs").open && list("jobs");
