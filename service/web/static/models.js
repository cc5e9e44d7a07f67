// The models that the page stores. Those that were only tried are deleted again.

import { api } from "./api.js";
import { remembered } from "./memory.js";

let held = remembered("models", () => held) ?? [];

// The stored model for a request, which is fitted unless this tab has it already.
export async function obtain(json) {
  const request = JSON.stringify(json);
  const known = held.find((each) => each.request === request);
  const found = known && (await api(`models/${known.id}`).catch(() => null));
  if (found) return found;
  const model = await api("models", { json });
  held.unshift({ request, id: model.id });
  return model;
}

// A quote or a contract rests on these.
export function keep(...models) {
  for (const each of held) each.isKept ||= models.some((model) => model?.id === each.id);
}

// The newest go first, since a blend holds on to its prior.
export async function discardAllBut(...models) {
  const tried = held.filter((each) => !each.isKept && !models.some((model) => model?.id === each.id));
  held = held.filter((each) => !tried.includes(each));
  for (const { id } of tried) await api(`models/${id}`, { method: "DELETE" }).catch(() => {});
}
