import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

export type Schemas = components["schemas"];

type Uploads = "/v1/datasets" | "/v1/datasets/{dataset_id}/claims";

/** The API with only one of an upload's two answers, so that callers need not tell them apart. */
type Without<Status extends number, Query> = Omit<paths, Uploads> & {
  [Path in Uploads]: Omit<paths[Path], "post"> & {
    post: Omit<paths[Path]["post"], "responses"> & {
      parameters: Query;
      responses: Omit<paths[Path]["post"]["responses"], Status>;
    };
  };
};

function client<Paths extends {}>(baseUrl: string, key?: string) {
  return createClient<Paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });
}

/** A client whose paths, bodies and answers are checked against the API's description. */
export const connect = client<Without<200, { query?: { dry_run?: false } }>>;

/** The same for dry runs: an upload must say `dry_run: true`, and is answered by a preview. */
export const connectDry = client<Without<201, { query: { dry_run: true } }>>;

/** The options that send a claims file as it is. openapi-fetch would otherwise turn it into JSON. */
export function file(content: Blob) {
  return { body: "", bodySerializer: () => content, headers: { "Content-Type": "application/octet-stream" } };
}
