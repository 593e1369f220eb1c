// Talking to the server.

/** The server wants a token that this tab does not have. */
export class NeedsToken extends Error {}

/** The server has understood and refused. */
export class Refused extends Error {}

/** GETs a path, or POSTs `body` to it. @param {string} path @param {object} [body] */
export async function call(path, body) {
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": "application/json", ...(token ? { authorization: `Bearer ${token}` } : {}) };
  const response = await fetch(
    `/api/${path}`,
    body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers },
  );
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  if (response.status === 401) throw new NeedsToken(error);
  throw response.status === 503 ? new Error(error) : new Refused(error);
}

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Refused || error instanceof NeedsToken ? error.message : "The server cannot be reached.";
}
