/** What this display knows. Views read it, and are told when it changes. */

/** @import { Alarm, Bed, Frame, Monitor, Page, Priority } from "./types.js" */

export const STALE_MS = 5000;
const RANK = { high: 0, medium: 1, low: 2 };
const ABOUT_A_MONITOR = ["monitor_lost", "monitor_refused"];
const ROLES = ["viewer", "clinician", "reviewer", "admin"];

export const state = {
  /** @type {Bed[]|null} */
  beds: null,
  /** Only a station has these, and its `beds` are then just those in `window`. @type {Monitor[]|null} */
  monitors: null,
  /** @type {Page|null} */
  page: null,
  /** @type {{search: string, first: number, bed: string|null}} */
  window: { search: "", first: 0, bed: null },
  /** The station's monitors that cannot be reached. @type {Set<string>} */
  lost: new Set(),
  /** @type {Map<string, Alarm>} */
  alarms: new Map(),
  /** The number of the last alarm event that is shown. */
  seq: 0,
  /** @type {import("./records.js").Session|null} */
  session: null,
  /** It was signed in, and no longer is. That survives a reload, so a wall display cannot forget. */
  signedOut: false,
  /** The last sign of a working monitor, on the page's steady clock and by the time of day. */
  heard: { at: performance.now(), t: Date.now() / 1000 },
  stale: false,
  /** The monitor's wall clock in its latest status, and when that came. @type {{t: number, at: number}|null} */
  told: null,
  /** A pause of the tone for a lost connection, and of the alarms as last heard. @type {{until: number, alarms: string[]}|null} */
  deafPause: null,
  /** Why EEG will not be kept as the config asks. @type {string|null} */
  storageNotice: null,
  /** @type {(frame: Frame) => void} */
  onFrame: () => {},
};

/** @type {Set<() => void>} */
export const listeners = new Set();

export function changed() {
  state.stale = performance.now() - state.heard.at > STALE_MS;
  if (!isDeaf()) state.deafPause = null;
  for (const listener of listeners) listener();
}

/** This display would hear of no alarm. */
export const isDeaf = () => state.signedOut || (state.stale && state.session?.role !== null);

export const isDeafPaused = () => performance.now() < (state.deafPause?.until ?? 0);

/** It can only be behind, by the time that the status took to come. */
export const monitorTime = () =>
  state.told && state.told.t + (performance.now() - state.told.at) / 1000;

/** @param {"viewer"|"clinician"|"reviewer"|"admin"} role */
export const may = (role) => ROLES.indexOf(state.session?.role ?? "") >= ROLES.indexOf(role);

/** @param {string|null} id */
export const bedOf = (id) => state.beds?.find((bed) => bed.id === id);

/** At a station, two units may each have a "Bed 1". @param {{name: string, unit?: string|null}} bed */
export const fullName = ({ name, unit }) => (unit ? `${name} · ${unit}` : name);

/** Its EEG is being scored, but nobody here is told what is found. @param {Bed} bed */
export const isSilent = (bed) => bed.pilot && bed.state === "waiting" && bed.usable_channels > 0;

/** @param {Bed} bed */
export const isOld = (bed) => state.stale || Boolean(bed.lost);

/** Fresh EEG is arriving, and is being watched. @param {Bed} bed */
export const isLive = (bed) =>
  !isOld(bed) &&
  bed.lag_s < 5 &&
  (isSilent(bed) || !["waiting", "no_signal", "standby"].includes(bed.state)) &&
  bed.channels > 0;

/** The id of the bed whose page or review the address names. */
export function bedInAddress() {
  const [path] = location.hash.slice(2).split("?");
  const [, encoded] = path.split("/");
  return encoded ? new URLSearchParams(`id=${encoded}`).get("id") : null;
}

export const bedInView = () => bedOf(bedInAddress());

/** A lost monitor's own alarms are as they were last heard, and cannot be answered. @param {Alarm} alarm */
export const isInReach = ({ monitor, kind }) =>
  !(monitor && state.lost.has(monitor)) || ABOUT_A_MONITOR.includes(kind);

/** @param {Alarm} alarm */
export const unanswered = (alarm) => alarm.state !== "acknowledged";

/**
 * What sounds comes first, and the most urgent of that: then the bed in view, the patient before the
 * equipment, and what goes on before what is over.
 * @param {string} [bed]
 */
export function alarmsInOrder(bed) {
  const inView = bed ?? bedInView()?.id;
  const weight = (/** @type {Alarm} */ alarm) =>
    (unanswered(alarm) ? 0 : 100) +
    (alarm.sounding ? 0 : 100) +
    RANK[alarm.priority] * 20 +
    (isInReach(alarm) ? 0 : 10) +
    (alarm.bed === inView ? 0 : 4) +
    (alarm.category === "technical" ? 2 : 0) +
    (alarm.state === "latched" ? 1 : 0);
  return [...state.alarms.values()]
    .filter((alarm) => bed === undefined || alarm.bed === bed)
    .sort(
      (a, b) =>
        weight(a) - weight(b) ||
        Number(a.started_at > b.started_at) - Number(a.started_at < b.started_at),
    );
}

/** @param {Alarm} alarm */
export const paused = (alarm) => unanswered(alarm) && !alarm.sounding;

/** Of those that are not answered, paused or not. @param {Alarm[]} alarms */
export const highestPriority = (alarms) =>
  alarms
    .filter(unanswered)
    .map((alarm) => alarm.priority)
    .sort((a, b) => RANK[a] - RANK[b])[0];

/** @returns {Priority|null} */
export function priorityToSound() {
  if (isDeaf() && !isDeafPaused()) return "high";
  const alarms = alarmsInOrder().filter(({ id }) => !state.deafPause?.alarms.includes(id));
  // The alarm that says that a monitor is lost sounds for those that nobody could silence.
  const spokenFor = (/** @type {Alarm} */ alarm) =>
    !isInReach(alarm) &&
    alarms.some(({ kind, monitor }) => kind === "monitor_lost" && monitor === alarm.monitor);
  const first = alarms.find((alarm) => alarm.sounding && !spokenFor(alarm));
  return first?.priority ?? null;
}

/** @template T @param {string} name @param {T} usual @returns {T} */
export function recall(name, usual) {
  try {
    return JSON.parse(localStorage.getItem(`eegmon.1.${name}`) ?? "null") ?? usual;
  } catch {
    return usual;
  }
}

/** @param {string} name @param {unknown} value */
export function remember(name, value) {
  try {
    localStorage.setItem(`eegmon.1.${name}`, JSON.stringify(value));
  } catch {
    // A browser that stores nothing still monitors.
  }
}
