// Calls to the service. Paths are relative, so the page also works under a proxy's prefix.

import { listOf } from "./columns.js";
import { askForKey, currentKey } from "./key.js";

export const modelPath = (id) => `v1/models/${encodeURIComponent(id)}`;

export const datasetPath = (id) => `v1/datasets/${encodeURIComponent(id)}`;

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

export class Refusal extends Error {
  constructor(response, detail) {
    super(detail ?? `The service answered ${response.status} ${response.statusText}.`);
    this.status = response.status;
    this.retryAfter = Number(response.headers.get("Retry-After")) || null;
  }
}

/** A successful response, or an error with the service's reason. Takes the options of fetch. */
export async function request(path, options = {}) {
  const key = currentKey();
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("The service cannot be reached.");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const wantsKey = response.status === 401 || (response.status === 403 && key);
  if (wantsKey && (key !== currentKey() || (await askForKey(key ? detail : "")))) {
    return request(path, options);
  }
  throw new Refusal(response, detail);
}

export const get = async (path, signal) => (await request(path, { signal })).json();

export async function post(path, body, type = "application/json", signal = undefined) {
  const headers = { "Content-Type": type };
  return (await request(path, { method: "POST", body, headers, signal })).json();
}

/** The density at rows that hold just these of the model's columns. */
export function densityAt(model, columns, points, signal) {
  const marginal = listOf(columns.map(({ reference }) => reference));
  const path = `${modelPath(model.id)}/density?${new URLSearchParams({ marginal })}`;
  return post(path, JSON.stringify({ points }), "application/json", signal);
}

/** Asks again for as long as the service says to. It starts some jobs on first use. */
export async function patiently(ask, onWait = () => {}) {
  while (true) {
    try {
      return await ask();
    } catch (error) {
      if (!error.retryAfter) throw error;
      onWait(error.message);
      await pause(error.retryAfter);
    }
  }
}

/** Goes through even as the page is being closed. */
export const remove = (path) => request(path, { method: "DELETE", keepalive: true });

/** The lines of a streamed answer, as they arrive. */
export async function* lines(path, signal) {
  const response = await request(path, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const whole = (rest + part.value).split(/\r?\n/);
    rest = whole.pop();
    yield* whole;
  }
}
