/**
 * A click or a key must answer the alarm that was read. Answers move other alarms under the
 * pointer, so after one, and whenever the list has shifted, answering waits for a moment.
 */

import { request, UnansweredError, url } from "./api.js";
import { acknowledgeLive } from "./connection.js";
import { alarmsInOrder, changed, state, unanswered } from "./state.js";

/** @import { Alarm } from "./types.js" */

const SETTLE_MS = 900;
const REQUEST_MS = 500;

let timer = 0;
/** @type {string[]} */
let listed = [];

export const settling = () => timer !== 0;

function settle() {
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

/** @param {Alarm} alarm */
export const acknowledge = (alarm) => answer(() => acknowledgeEitherWay(alarm.id, state.seq));

/**
 * A browser makes six requests at a time, and reports can hold all six. The live socket is free.
 * @param {string} id @param {number} seen
 */
async function acknowledgeEitherWay(id, seen) {
  const address = url(`/alarms/${id}/acknowledge`, { seen });
  try {
    await request("POST", address, undefined, AbortSignal.timeout(REQUEST_MS));
  } catch (error) {
    if (!(error instanceof UnansweredError)) throw error;
    await acknowledgeLive(id, seen);
  }
}
