// Links to a quote's report and workbook. A link cannot carry a key, so with one the file is fetched first.

import { api, key } from "./api.js";
import { el, errorBox } from "./dom.js";

function link(path, text, properties, deliver) {
  const anchor = el("a", { href: `v1/${path}`, ...properties }, text);
  anchor.onclick = async (event) => {
    if (!key() && !properties.download) return;
    event.preventDefault();
    anchor.parentElement.querySelector(".error")?.remove();
    await deliver(api(path).then(URL.createObjectURL)).catch((problem) => anchor.parentElement.append(errorBox(problem)));
  };
  return anchor;
}

// The tab is opened by the click itself, or the browser would block it.
async function inNewTab(address) {
  const tab = window.open();
  tab?.document.body.append("Writing the report…");
  try {
    (tab ?? window).location = await address;
  } catch (problem) {
    tab?.close();
    throw problem;
  }
}

export function quoteLinks(quote, [report, workbook] = ["Report", "Workbook"]) {
  if (quote.replayable === false) return "claims erased";
  const [path, download] = [`quotes/${quote.id}/report`, `${quote.id}.xlsx`];
  const asFile = async (address) => el("a", { href: await address, download }).click();
  return el("span", { className: "links" }, link(path, report, { target: "_blank" }, inNewTab), " ", link(`${path}?format=xlsx`, workbook, { download }, asFile));
}
