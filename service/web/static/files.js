// Step 1: the files of a renewal. It holds at most one list of claims, and one profile or table.

import { api } from "./api.js";
import { Card } from "./card.js";
import { $ } from "./dom.js";
import { remembered } from "./memory.js";
import { Step } from "./step.js";

let cards = [];
const before = remembered("files", () => cards) ?? [];

// The stored datasets that are priced: {claims, table}, either of which may be missing. Null until all are stored.
export let data = null;

export const filesStep = new Step($("#store"), {
  title: "Files",
  wipe: () => {
    data = null;
    $("#store").hidden = $("#restart").hidden = !cards.length;
    $("#files").classList.toggle("begun", cards.length > 0);
    document.dispatchEvent(new Event("datachanged"));
  },
});

const owner = {
  changed: () => filesStep.clear(),
  add(fields) {
    const card = new Card(fields, owner);
    cards.push(card);
    $("#cards").append(card.form);
    filesStep.clear();
    card.look();
  },
  remove(card) {
    drop(card);
    $("#drop input").focus();
    goOnIfStored();
  },
};

function drop(card) {
  cards = cards.filter((other) => other !== card);
  card.close();
  filesStep.clear();
}

// The same file again keeps its options. Another of the same name starts afresh, as its rows may have moved.
function take(files) {
  for (const file of files) {
    const namesakes = cards.filter((card) => card.title === file.name);
    const same = namesakes.filter((card) => card.size === file.size).map((card) => card.toJSON());
    namesakes.forEach(drop);
    for (const { texts, storedName } of same.length ? same : [{}]) owner.add({ file, texts, storedName });
  }
}

function checkKinds() {
  const [claims, tables] = [true, false].map((is) => cards.filter((card) => (card.read.kind === "claims") === is));
  const both = (some) => some.map((card) => `“${card.title}”`).join(" and ");
  if (claims.length > 1) throw { detail: `${both(claims)} each hold claims, and a price rests on one list. Remove one, or join them in one file.` };
  if (tables.length > 1) throw { detail: `${both(tables)} each describe the whole book, and this page prices from one. Remove one.` };
  if (claims.length && tables[0]?.read.kind === "year_table") {
    throw { detail: `A year table is priced as it stands, and cannot be blended with claims. Remove one of ${both(cards)}.` };
  }
  return { claims: claims[0], table: tables[0] };
}

const goOn = ({ focus }) =>
  filesStep.run(async (isCurrent) => {
    const lost = cards.find((card) => !card.file && !card.dataset);
    if (lost) throw { detail: `Choose “${lost.title}” again, or remove it.` };
    for (const card of cards) if (!(await card.isRead()) || !isCurrent()) return;
    const { claims, table } = checkKinds();
    for (const card of cards) {
      await card.store();
      if (!card.dataset || !isCurrent()) return;
    }
    data = { claims: claims?.dataset, table: table?.dataset };
    $("#store").hidden = true;
    document.dispatchEvent(new CustomEvent("datachanged", { detail: { focus } }));
  }, { focus });

const goOnIfStored = (focus = false) => cards.length > 0 && cards.every((card) => card.dataset) && goOn({ focus });

filesStep.onSubmit(() => goOn({ focus: true }));

// A stored dataset takes the place of the file that has its role.
export function useDataset(dataset) {
  cards.filter((card) => card.kind && (card.kind === "claims") === (dataset.kind === "claims")).forEach(drop);
  owner.add({ title: dataset.name, texts: {}, read: dataset, dataset });
  $("#files").scrollIntoView();
  goOnIfStored(true);
}

export const lookAgain = () => cards.forEach((card) => card.read || card.look());

export async function restoreFiles() {
  const isGone = ({ id }) => api(`datasets/${id}`).then(() => false, (problem) => problem.status === 404);
  for (const kept of before) {
    const isStored = kept.dataset && !(await isGone(kept.dataset));
    if (isStored || kept.size) owner.add(isStored ? kept : { ...kept, read: null, dataset: null });
  }
  await goOnIfStored();
}

$("#drop input").onchange = ({ target }) => {
  take([...target.files]);
  target.value = "";
};

// A file that is dropped anywhere is taken, since the browser would otherwise leave the page to show it.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("#drop").classList.toggle("over", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
