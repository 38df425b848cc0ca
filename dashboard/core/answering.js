/**
 * A click or a key must answer the alarm that was read. Answers move other alarms under the
 * pointer, so after one, and whenever the list has shifted, answering waits for a moment.
 */

import { deadline, send } from "./action.js";
import { UnansweredError } from "./api.js";
import { acknowledgeLive } from "./connection.js";
import { isInView } from "./dom.js";
import { alarmsInOrder, changed, state, unanswered } from "./state.js";

/** @import { Alarm } from "./types.js" */

const SETTLE_MS = 900;
const REQUEST_MS = 500;

let timer = 0;
/** @type {string[]} */
let listed = [];

export const settling = () => timer !== 0;

export function settle() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = 0;
    changed();
  }, SETTLE_MS);
}

/** Called before the alarms are drawn. */
export function noticeShifts() {
  const ids = alarmsInOrder()
    .filter(unanswered)
    .map((alarm) => alarm.id);
  if (listed.some((id, at) => at < ids.length && ids[at] !== id)) settle();
  listed = ids;
}

/** @param {() => Promise<unknown>} action */
export async function answer(action) {
  if (settling()) throw new Error("The alarms have just changed. Look again, then answer.");
  const done = action();
  settle();
  changed();
  await done;
}

/** @param {Element|null} naming what gives the alarm's bed and cause */
export function requireInView(naming) {
  if (!isInView(naming)) throw new Error("Bring the alarm's bed and cause into view, then answer.");
}

/** @param {Alarm} alarm @param {Element|null} naming */
export function acknowledge(alarm, naming) {
  requireInView(naming);
  return answer(() => acknowledgeEitherWay(alarm.id, state.seq));
}

/**
 * A browser makes six requests at a time, and reports can hold all six. The live socket is free.
 * @param {string} id @param {number} seen
 */
async function acknowledgeEitherWay(id, seen) {
  const [giveUp, by_t] = [new AbortController(), deadline()];
  const path = `/alarms/${id}/acknowledge`;
  const posted = send("POST", path, undefined, { seen }, giveUp).then(() => true);
  const slow = new Promise((resolve) => setTimeout(resolve, REQUEST_MS, false));
  try {
    if (await Promise.race([posted, slow]).catch(unlessRefused)) return;
    await Promise.any([posted, acknowledgeLive(id, { seen, by_t })]).catch(({ errors }) => {
      throw errors[1];
    });
  } finally {
    giveUp.abort(); // sent later, it could answer a reminder that nobody has heard
  }
}

/** @param {unknown} error */
function unlessRefused(error) {
  if (!(error instanceof UnansweredError)) throw error;
  return false;
}
