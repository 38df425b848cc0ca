/** Requests to the monitor. */

/** @typedef {import("./types.js").Frame} Frame */

/** @param {string} id @param {string} rest */
export const bedPath = (id, rest = "") => `/beds/${encodeURIComponent(id)}${rest}`;

/** @typedef {Record<string, string|number|null|undefined>} Query */

/** @param {Query} query */
export function queryText(query) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}

/** @param {string} path @param {Query} query */
export function withQuery(path, query) {
  const text = queryText(query);
  return text ? `${path}?${text}` : path;
}

/** @param {string} path @param {Query} query */
export const url = (path, query = {}) => withQuery(`/api/v1${path}`, query);

export class UnansweredError extends Error {}

/** @param {string} method @param {string} address @param {unknown} [body] @param {AbortSignal} [signal] */
export async function request(method, address, body, signal) {
  const content =
    body === undefined
      ? {}
      : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  const response = await fetch(address, { method, signal, ...content }).catch(() => {
    throw new UnansweredError("The monitor does not answer.");
  });
  if (response.ok) return response;
  const { detail } = await response
    .json()
    .catch(() => ({ detail: `the monitor answered ${response.status}` }));
  throw [429, 503].includes(response.status) ? new UnansweredError(detail) : new Error(detail);
}

/** @param {string} path @param {Query} [query] */
export async function get(path, query) {
  return (await request("GET", url(path, query))).json();
}

/** A bed's stay, a file, or a stretch at a station's monitor. @typedef {{path: string, stay?: string, monitor?: string|null}} Stored */

/** @param {Stored} source @param {number} from @param {number} to */
export async function getFrames({ path, stay, monitor }, from, to) {
  const response = await request(
    "GET",
    url(`${path}/eeg`, { from_t: from, to_t: to, stay, monitor }),
  );
  return parseFrames(await response.arrayBuffer());
}

/** @param {ArrayBuffer} buffer @returns {Frame[]} */
export function parseFrames(buffer) {
  const frames = [];
  for (let at = 0; at < buffer.byteLength; ) {
    const size = new DataView(buffer).getUint32(at, true);
    const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, at + 4, size)));
    frame.values = new Float32Array(buffer, at + 4 + size, frame.samples * frame.inputs.length);
    frames.push(frame);
    at += 4 + size + frame.values.byteLength;
  }
  return frames;
}

/** Save an answer as a file; a refusal is thrown, and the page stays. @param {string} address */
export async function download(address) {
  const response = await request("GET", address);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download =
    /filename="(.*)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
