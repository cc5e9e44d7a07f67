// Calls to the public API. Addresses are relative, so the page works under a path prefix.

export const key = () => sessionStorage.getItem("key");

async function fileOf(response) {
  const name = response.headers.get("Content-Disposition")?.match(/filename="([^"]+)"/)?.[1] ?? "";
  const content = await response.blob();
  return new File([content], name, { type: response.headers.get("Content-Type") ?? "" });
}

// Gives the answer, or throws the problem. `json` is a body to send, by POST unless `method` says otherwise.
export async function api(path, { json, ...request } = {}) {
  const headers = key() ? { Authorization: `Bearer ${key()}` } : {};
  if (json) {
    request = { method: "POST", body: JSON.stringify(json), ...request };
    headers["Content-Type"] = "application/json";
  }
  let response;
  try {
    response = await fetch(`v1/${path}`, { ...request, headers });
  } catch {
    const file = request.body instanceof File ? " If the file has changed since you chose it, choose it again." : "";
    throw { detail: `The service did not answer. Check that it is running.${file}` };
  }
  const isJson = /json/.test(response.headers.get("Content-Type"));
  if (response.ok) return isJson ? response.json() : fileOf(response);
  if (response.status === 401 || response.status === 403) document.dispatchEvent(new Event("keyneeded"));
  throw isJson ? await response.json() : { status: response.status, detail: `The service answered ${response.status}.` };
}

// The fields that have a value, or null if none has.
export function given(fields) {
  const entries = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined);
  return entries.length ? Object.fromEntries(entries) : null;
}

const datasets = new Map();

// A dataset never changes, so it is asked for once. Null if it is gone.
export function datasetById(id) {
  if (id && !datasets.has(id)) datasets.set(id, api(`datasets/${id}`).catch(() => (datasets.delete(id), null)));
  return datasets.get(id) ?? null;
}
