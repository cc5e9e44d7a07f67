// Starts the page, and joins its steps: files, assumptions, terms, price, and saving.

import "./access.js";
import "./save.js";
import { form as assumptions } from "./assumptions.js";
import { $ } from "./dom.js";
import { list, listAll } from "./earlier.js";
import { data, lookAgain, restoreFiles } from "./files.js";
import { fit, fitStep } from "./fit.js";
import { restoreHistory } from "./history.js";
import { forget, remembered, startRemembering } from "./memory.js";
import { discardAllBut } from "./models.js";
import { price, priced } from "./price.js";

let isRestoring = true;
const before = remembered("place", () => (isRestoring ? before : { isPriced: Boolean(priced), scroll: scrollY }));

// A profile has no default curve or loss ratio, so its fit waits for them.
const canFit = () => data.table?.kind !== "risk_profile" || (assumptions.c.text && assumptions.loss_ratio.text);

document.addEventListener("datachanged", ({ detail }) => {
  $("#assumptions").hidden = $("#tower").hidden = !data;
  if (!data) return;
  fitStep.clear();
  list("datasets");
  if (detail.focus) $("#assumptions h2").focus();
  if (canFit()) fit({ focus: false });
});

document.addEventListener("keygiven", () => {
  listAll();
  lookAgain();
});

$("#restart").onclick = async () => {
  if (!confirm("Clear the files, the assumptions and the terms? What you have stored and saved stays.")) return;
  forget();
  await discardAllBut();
  location.assign(location.pathname);
};

history.scrollRestoration = "manual";
listAll();
await restoreFiles();
await restoreHistory();
startRemembering();
if (data && before?.isPriced) await price({ focus: false });
if (before && scrollY === 0) scrollTo(0, before.scroll);
isRestoring = false;
