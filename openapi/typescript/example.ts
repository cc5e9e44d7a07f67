// From a claims file to a quote: node clients/typescript/dist/example.js URL FILE
import { readFile } from "node:fs/promises";
import { connect, file, type Schemas } from "./index.js";

function answer<T>({ data, error }: { data?: T; error?: Schemas["Problem"] }): T {
  if (data === undefined) throw new Error(`${error?.code}: ${error?.detail}`);
  return data;
}

const [url, path] = process.argv.slice(2);
const api = connect(url, process.env.TAILPRICE_KEY);

const claims = file(new Blob([new Uint8Array(await readFile(path))]));
const dataset = answer(await api.POST("/v1/datasets", claims));
const model = answer(await api.POST("/v1/models", { body: { family: "auto", dataset_id: dataset.id } }));
const quote = answer(
  await api.POST("/v1/quotes", {
    body: {
      model_id: model.id,
      treaty: { type: "excess_of_loss", retention: 5_000_000, limit: 10_000_000 },
      principle: { type: "proportional_hazard", rho: 1.2 },
      basis: "annual",
    },
  }),
);
console.log(JSON.stringify({ id: quote.id, premium: quote.premium }));
