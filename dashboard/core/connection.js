/** The live connection: it notices silence, reconnects, and catches up. */

import { get, parseFrames } from "./api.js";
import { secondsOf } from "./format.js";
import { canSound } from "./sound.js";
import { changed, recall, remember, STALE_MS, state } from "./state.js";

/** @import { Alarm, Answer, Hello, Status } from "./records.js" */
/** @typedef {Hello|Status|Answer|{type: "alarm", seq: number, alarm: Alarm}} Message */

/** A login can lose its rights while the socket stays open. */
const RECHECK_MS = 3000;
const ANSWER_MS = 3000;

/** @type {WebSocket|null} */
let socket = null;
let lastMessageAt = -Infinity;
let checking = false;
let checkedAt = -Infinity;
/** @type {string[]} */
let subscribed = [];
/** What to call with the monitor's refusal, or with null, for each alarm. @type {Map<string, (refusal: string|null) => void>} */
const awaited = new Map();

/** @param {string[]} beds @param {typeof state.onFrame} onFrame */
export function subscribe(beds, onFrame = () => {}) {
  subscribed = beds;
  state.onFrame = onFrame;
  tell({ type: "subscribe", beds });
}

/** Which of a station's beds this display wants. @param {Partial<typeof state.window>} wanted */
export function showWindow(wanted) {
  const next = { ...state.window, ...wanted };
  if (JSON.stringify(next) === JSON.stringify(state.window)) return;
  state.window = next;
  tell({ type: "show", ...next });
}

/** Called every second. */
export async function keepConnected() {
  if (socket && performance.now() - lastMessageAt > 2 * STALE_MS) hangUp();
  if (!socket && checking && state.session?.role) connect(); // the check may be behind slow requests
  tell({ type: "display", can_sound: canSound() });
  if (checking || (socket && performance.now() - checkedAt < RECHECK_MS)) return;
  checking = true;
  checkedAt = performance.now();
  try {
    await refreshSession();
    if (state.session?.role && !socket) connect();
  } catch {
    // The page is stale by now, and says so.
  } finally {
    checking = false;
  }
}

export async function refreshSession() {
  const session = await get("/session");
  if (session.role && JSON.stringify(session) === JSON.stringify(state.session)) return;
  state.session = session;
  state.signedOut = !session.role && recall("watching", false);
  if (session.role) remember("watching", true);
  else {
    state.beds = null;
    state.alarms.clear();
  }
  changed();
}

/** @param {string} alarm @param {{seen: number, by_t: number|null}} pressed @returns {Promise<void>} */
export function acknowledgeLive(alarm, pressed) {
  return new Promise((resolve, reject) => {
    const settle = (/** @type {string|null} */ refusal) => {
      clearTimeout(timer);
      awaited.delete(alarm);
      if (refusal) reject(new Error(refusal));
      else resolve();
    };
    const timer = setTimeout(() => settle("The monitor does not answer."), ANSWER_MS);
    awaited.set(alarm, settle);
    tell({ type: "acknowledge", alarm, ...pressed });
  });
}

export function hangUp() {
  if (socket) {
    socket.onmessage = socket.onclose = null;
    socket.close();
  }
  socket = null;
}

function connect() {
  socket = new WebSocket(
    `${location.origin.replace("http", "ws")}/api/v1/live?display=true&paged=true`,
  );
  socket.binaryType = "arraybuffer";
  lastMessageAt = performance.now();
  socket.onclose = hangUp;
  socket.onmessage = ({ data }) => {
    lastMessageAt = performance.now();
    if (typeof data === "string") receive(JSON.parse(data));
    else for (const frame of parseFrames(data)) state.onFrame(frame);
  };
}

/** The greeting holds every open alarm, so a display needs no replay of what it missed. @param {Message} message */
function receive(message) {
  if ("seq" in message) state.seq = message.seq;
  if (message.type === "hello") {
    state.alarms = new Map(message.alarms.map((alarm) => [alarm.id, alarm]));
    tell({ type: "subscribe", beds: subscribed });
    tell({ type: "show", ...state.window });
  } else if (message.type === "alarm") {
    if (message.alarm.state === "ended") state.alarms.delete(message.alarm.id);
    else state.alarms.set(message.alarm.id, message.alarm);
  } else if (message.type === "answer") {
    awaited.get(message.alarm)?.(message.refusal);
  } else if (message.type === "status") {
    state.beds = message.beds;
    state.told = { t: secondsOf(message.time), at: performance.now() };
    state.monitors = message.monitors ?? null;
    state.storageNotice = message.storage_notice ?? null;
    state.page = message.page ?? null;
    state.lost = new Set(state.monitors?.filter(({ live }) => !live).map(({ name }) => name));
    if (message.healthy) state.heard = { at: performance.now(), t: Date.now() / 1000 };
  }
  changed();
}

/** @param {object} message */
function tell(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}
