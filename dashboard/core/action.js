/**
 * The one way in which the page changes anything. An action takes effect soon after it was
 * pressed, or never, so the page can always say how it stands.
 */

import { request, UnansweredError, url } from "./api.js";
import { toast } from "./dom.js";
import { monitorTime } from "./state.js";

/** @import { Query } from "./api.js" */

/** A station takes up to 2 s more, and its answer must still come before the page gives up. */
const EFFECT_WITHIN_S = 7;
const GIVE_UP_MS = 10_000;
const SLOW_MS = 700;
const NO_ANSWER =
  "The monitor has not answered. If this has not taken effect by now, it never will. Look, then try again.";

/** @type {Map<string, Promise<any>>} */
const inFlight = new Map();

/** When an action that is pressed now must have had its effect, on the monitor's clock. */
export function deadline() {
  const now = monitorTime();
  return now && now + EFFECT_WITHIN_S;
}

/**
 * Pressed again while it is in flight, it is not sent again.
 * @param {string} method @param {string} path @param {unknown} [body] @param {Query} [query]
 * @param {AbortController} [giveUp]
 */
export function send(method, path, body, query, giveUp = new AbortController()) {
  const key = JSON.stringify([method, path, body, { ...query, seen: null }]);
  const sent =
    inFlight.get(key) ??
    answerTo(method, path, body, query, giveUp).finally(() => inFlight.delete(key));
  inFlight.set(key, sent);
  return sent;
}

/**
 * A file's page has no monitor's clock, and waits for as long as it takes.
 * @param {string} method @param {string} path @param {unknown} body @param {Query|undefined} query
 * @param {AbortController} giveUp
 */
async function answerTo(method, path, body, query, giveUp) {
  const by_t = deadline();
  let stopSaying = () => {};
  const timers = [
    setTimeout(() => (stopSaying = toast("Sent. Waiting for the answer…", GIVE_UP_MS)), SLOW_MS),
    by_t ? setTimeout(() => giveUp.abort(), GIVE_UP_MS) : 0,
  ];
  try {
    const response = await request(method, url(path, { ...query, by_t }), body, giveUp.signal);
    return response.status === 204 ? null : await response.json();
  } catch (error) {
    throw giveUp.signal.aborted ? new UnansweredError(NO_ANSWER) : error;
  } finally {
    timers.forEach(clearTimeout);
    stopSaying();
  }
}
