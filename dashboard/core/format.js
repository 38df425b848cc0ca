/** Times, lengths and states in words. */

const DAY_S = 86_400;

/** Times are this browser's, but a file's are on its own clock, which comes as UTC. */
let calendar = calendarOf(undefined);

/** @param {string|undefined} timeZone @param {number|null} undatedFrom */
function calendarOf(timeZone, undatedFrom = null) {
  return {
    time: new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone }),
    day: new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone }),
    full: new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "long", timeZone }),
    undatedFrom,
  };
}

/** @param {number|null} undatedFrom when a file with no date begins */
export function useFileClock(undatedFrom) {
  calendar = calendarOf("UTC", undatedFrom);
}

/** Unix seconds, of one of the API's timestamps. @param {string} text */
export const secondsOf = (text) => Date.parse(text) / 1000;

/** @param {number} t Unix seconds */
export const clock = (t) => calendar.time.format(t * 1000);

/** @param {number} t */
export function day(t) {
  const { undatedFrom } = calendar;
  if (undatedFrom === null) return calendar.day.format(t * 1000);
  return `Day ${Math.floor((t - undatedFrom) / DAY_S) + 1}`;
}

/** @param {number} t */
export const dayAndClock = (t) => `${day(t)} ${clock(t)}`;

/** With the year and the zone. @param {number} t */
export const inFull = (t) => calendar.full.format(t * 1000);

/** Seconds since midnight. It takes 14:05, 14:05:30 and, for a keypad, 140530. @param {string} text */
function timeOfDay(text) {
  const parts = /^([01]?\d|2[0-3])[:. ]?([0-5]\d)(?:[:. ]?([0-5]\d))?$/.exec(text.trim());
  if (!parts) throw new Error(`"${text}" is not a time. Write it as 14:05:30, in 24 hours.`);
  return Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3] ?? 0);
}

/** @param {number} t */
export const sinceMidnight = (t) => timeOfDay(clock(t));

/** The moment nearest to `t` at which the clock shows this. @param {number} t @param {string} text */
export function nearestTime(t, text) {
  /** @param {number} from */
  const towards = (from) => {
    const ahead = timeOfDay(text) - sinceMidnight(from);
    return Math.floor(from) + ahead - Math.round(ahead / DAY_S) * DAY_S;
  };
  return towards(towards(t)); // the clocks may change in between
}

/** When the clock last showed this, up to `t`. A watch may be a minute fast. @param {number} t @param {string} text */
export function latestTime(t, text) {
  const nearest = nearestTime(t, text);
  if (nearest > t + 3600) return nearestTime(t - DAY_S / 2, text);
  if (nearest > t + 60) throw new Error(`${clock(nearest)} is in the future.`);
  return Math.min(nearest, t);
}

/** A probability as the seizure score, from 0 to 100. @param {number} probability */
export const score = (probability) => String(Math.round(probability * 100));

/** @param {number} share */
export const percent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;

/** @param {number} seconds */
export function length(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const pad = (/** @type {number} */ value) => String(value).padStart(2, "0");
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(whole % 60)}`;
}

/** @param {import("./types.js").Entry} entry */
export const lengthOf = (entry) =>
  `${mayBeLonger(entry) ? "at least " : ""}${length(entry.end_t - entry.onset_t)}`;

/** @param {import("./types.js").Entry} entry */
export const mayBeLonger = ({ going_on, cut_short }) => going_on || cut_short;

/** A length in words, as the report has it. @param {number} seconds */
export function lasting(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60)
    return `${Math.floor(minutes / 60)} h ${minutes % 60} min`.replace(" 0 min", "");
  return minutes ? `${minutes} min ${whole % 60} s`.replace(" 0 s", "") : `${whole} s`;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** How long a seizure has lasted, or a standby has left. @param {import("./types.js").Bed} bed */
export function stateTime(bed) {
  if (bed.standby_s !== null) return length(bed.standby_s);
  return bed.state === "seizure" && bed.seizure && bed.time_t
    ? length(bed.time_t - bed.seizure.onset_t)
    : "";
}

/**
 * How many of each unit make a year.
 * @type {Record<string, number>}
 */
export const AGE_UNITS = { years: 1, months: 12, weeks: 365.25 / 7, days: 365.25 };

/**
 * In the largest unit of which it is a whole number, as it was most likely entered.
 * @param {number} years
 * @returns {[number, string]}
 */
export function ageInItsUnit(years) {
  if (years === 0) return [0, "days"];
  for (const [unit, aYear] of Object.entries(AGE_UNITS)) {
    const count = Math.round(years * aYear);
    if (Math.abs(years * aYear - count) < 1e-6 && (unit === "years" || years < 2)) {
      return [count, unit];
    }
  }
  return [years, "years"];
}

/** @param {number} years */
function ageWords(years) {
  const [count, unit] = ageInItsUnit(years);
  return `${Number(count.toPrecision(3))} ${{ years: "y", months: "mo", weeks: "wk", days: "d" }[unit]}`;
}

/** @param {{patient: string, age_years: number|null, gestational_weeks: number|null}} bed */
export function patientWords(bed) {
  const age = bed.age_years === null ? "" : ageWords(bed.age_years);
  const weeks = bed.gestational_weeks && `${bed.gestational_weeks} weeks`;
  return [bed.patient, age, weeks].filter(Boolean).join(", ");
}
