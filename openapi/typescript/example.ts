// From a claims file to a quote: node clients/typescript/dist/example.js URL FILE
import { readFile } from "node:fs/promises";
import { connect, file, type Schemas } from "./index.js";

function answer<T>({ data, error }: { data?: T; error?: Schemas["Problem"] }): T {
  if (data === undefined) throw new Error(`${error?.code}: ${error?.detail}`);
  return data;
}

const [url, path] = process.argv.slice(2);
const api = connect(url, process.env.TAILPRICE_KEY);

const terms = {
  treaty: { type: "excess_of_loss", retention: 5_000_000, limit: 10_000_000 },
  principle: { type: "proportional_hazard", rho: 1.2 },
  basis: "annual",
} as const;

const listing = { losses: [1.1e6, 1.3e6, 1.6e6, 2.2e6, 3.4e6, 7.5e6], years: 3 };
const price = answer(await api.POST("/v1/prices", { body: { dataset: listing, ...terms } }));

const claims = file(new Blob([new Uint8Array(await readFile(path))]));
const dataset = answer(await api.POST("/v1/datasets", claims));
const model = answer(await api.POST("/v1/models", { body: { family: "auto", dataset_id: dataset.id } }));
const quote = answer(await api.POST("/v1/quotes", { body: { model_id: model.id, ...terms } }));
console.log(JSON.stringify({ one_call: price.premium, id: quote.id, premium: quote.premium }));
