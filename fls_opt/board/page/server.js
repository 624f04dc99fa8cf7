// Requests to the server. A refusal becomes an error with the server's words, and its status.

export const NO_ANSWER = 0;
export const NO_TOKEN = 401;
export const NEEDS_CONFIRMATION = 428;

async function request(address, options) {
  let response, text;
  try {
    response = await fetch(`/api/${address}`, options);
    text = await response.text();
  } catch {
    throw Object.assign(new Error("the board's server doesn't answer"), { status: NO_ANSWER });
  }
  if (!response.ok) throw Object.assign(new Error(text), { status: response.status });
  return JSON.parse(text);
}

// `query` is a list of [name, value] pairs, or an object.
export const get = (name, query = {}) => request(`${name}?${new URLSearchParams(query)}`);

export function post(name, body) {
  return request(name, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
}
