// Links to a quote's report and workbook. A link cannot carry a key, so with one the file is fetched first.

import { api, key } from "./api.js";
import { el, errorBox } from "./dom.js";

function link(path, text, properties, deliver) {
  const anchor = el("a", { href: `v1/${path}`, ...properties }, text);
  anchor.onclick = async (event) => {
    if (!key() && !properties.download) return;
    event.preventDefault();
    anchor.parentElement.querySelector(".error")?.remove();
    await deliver(api(path)).catch((problem) => anchor.parentElement.append(errorBox(problem)));
  };
  return anchor;
}

// The tab is opened by the click itself, or the browser would block it.
async function inNewTab(report) {
  const tab = window.open();
  tab?.document.body.append("Writing the report…");
  try {
    (tab ?? window).location = URL.createObjectURL(await report);
  } catch (problem) {
    tab?.close();
    throw problem;
  }
}

export function quoteLinks(quote, [report, workbook] = ["Report", "Workbook"]) {
  if (quote.replayable === false) return "claims erased";
  const [path, download] = [`quotes/${quote.id}/report`, `${quote.id}.xlsx`];
  const asFile = (coming) => coming.then((file) => el("a", { href: URL.createObjectURL(file), download: file.name || download }).click());
  return el("span", { className: "links" }, link(path, report, { target: "_blank" }, inNewTab), " ", link(`${path}?format=xlsx`, workbook, { download }, asFile));
}
