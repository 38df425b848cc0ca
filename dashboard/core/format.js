/** Times, lengths and states in words. */

const TIME = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

/** @param {number} t Unix seconds */
export const clock = (t) => TIME.format(t * 1000);

/** @param {number} t */
export const dayAndClock = (t) => `${DAY.format(t * 1000)} ${clock(t)}`;

/** @param {number} share */
export const percent = (share) => `${Math.round(share * 100)}%`;

/** @param {number} seconds */
export function length(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const pad = (/** @type {number} */ value) => String(value).padStart(2, "0");
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(whole % 60)}`;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const STATES = {
  waiting: "Waiting",
  monitoring: "No seizure",
  seizure: "Seizure",
  cannot_assess: "Cannot assess",
  no_signal: "No signal",
  standby: "Standby",
};

/** @param {import("./types.js").Bed} bed */
export const isPartlyBlind = (bed) => bed.state === "monitoring" && bed.blind_sides.length > 0;

/** @param {import("./types.js").Bed} bed */
export function blindWords({ blind_sides: sides }) {
  if (!sides.length) return "";
  return sides.length > 1 ? "Both sides blind" : sentence(`${sides[0]} side blind`);
}

/** "No seizure" would be too much to say of half a head. @param {import("./types.js").Bed} bed */
export function stateWords(bed) {
  if (!bed.occupied) return "Empty bed";
  return isPartlyBlind(bed) ? blindWords(bed) : STATES[bed.state];
}

/** How long a seizure has lasted, or a standby has left. @param {import("./types.js").Bed} bed */
export function stateTime(bed) {
  if (bed.standby_s !== null) return length(bed.standby_s);
  return bed.state === "seizure" && bed.seizure && bed.time_t
    ? length(bed.time_t - bed.seizure.onset_t)
    : "";
}

/** @param {import("./types.js").Bed} bed */
export function patientWords(bed) {
  const age = bed.age_years === null ? "" : `${bed.age_years} y`;
  return [bed.patient, age].filter(Boolean).join(", ");
}
