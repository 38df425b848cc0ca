/** What is said of a bed. It agrees with the bed's alarms, and is green only when all is quiet. */

import { clock, day, percent, sentence } from "../core/format.js";
import { alarmsInOrder, isOld, isSilent, paused } from "../core/state.js";
import { causeOf } from "./alarm-words.js";

/** @import { Bed, Place } from "../core/types.js" */

const STATES = {
  waiting: "Waiting",
  monitoring: "No seizure",
  seizure: "Seizure",
  cannot_assess: "Cannot assess",
  no_signal: "No signal",
  standby: "Standby",
};
/** Alarms that say why a bed is not monitored, with the most telling first. */
const OBSTACLES = [
  ...["stream_refused", "bed_failed", "no_signal", "lag", "cannot_assess"],
  ...["stream_conflict", "not_admitted"],
];
const LULL_S = 3;

/** `look` picks the colour and the shape. @param {Bed} bed @returns {{words: string, look: string}} */
export function headlineOf(bed) {
  if (isOld(bed)) return { words: "Not live", look: "waiting" };
  const standing = alarmsInOrder(bed.id).filter((alarm) => alarm.state !== "latched");
  const ofKind = (/** @type {string} */ kind) => standing.find((alarm) => alarm.kind === kind);
  if (bed.state === "waiting" || bed.state === "cannot_assess") {
    const alarm = OBSTACLES.map(ofKind).find(Boolean);
    const look = alarm?.kind === "no_signal" ? "no_signal" : "cannot_assess";
    if (alarm) return { words: alarm.title, look };
  }
  if (!bed.occupied) return { words: "Empty bed", look: bed.state };
  if (bed.state === "monitoring" || isSilent(bed)) {
    // An alarm can come up to a second before the bed's state, or date from before a pilot.
    if (ofKind("seizure")) return { words: STATES.seizure, look: "seizure" };
    const status = ofKind("status_epilepticus");
    if (status) return { words: status.title, look: "status" };
    if (bed.pilot) return { words: "Not monitored", look: "pilot" };
    if (bed.blind_sides.length) return { words: blindWords(bed), look: "cannot_assess" };
    const gain = ofKind("check_gain");
    if (gain) return { words: gain.title, look: "cannot_assess" };
    if (bed.watch) return { words: "Watch", look: "watch" };
  }
  return { words: STATES[bed.state], look: bed.state };
}

/** What the headline leaves unsaid, with what matters most first. @param {Bed} bed @param {string} headline */
export function explain(bed, headline) {
  const alarms = alarmsInOrder(bed.id);
  const titles = alarms.map((alarm) =>
    alarm.state === "latched" ? `${causeOf(alarm)}, not yet acknowledged` : alarm.title,
  );
  const isOnStandby = bed.state === "standby";
  const parts = [
    isOnStandby && bed.reason,
    alarms.some(paused) && "audio paused",
    bed.seizure && bed.state !== "seizure" && "was seizing",
    ...titles,
    ["seizure", "monitoring"].includes(bed.state) && blindWords(bed),
    bed.watch && headline !== STATES.seizure && watchWords(bed),
    (bed.occupied || bed.lost) && (bed.reason ?? badElectrodes(bed)),
    bed.left_out && `reads ${bed.head}; ${bed.left_out}`,
  ];
  return sentence([...new Set(parts)].filter((part) => part && part !== headline).join(" · "));
}

/** Where a seizure began, as its alarm says, and where it is now. @param {Bed} bed */
export function whereabouts(bed) {
  const { seizure } = bed;
  if (!seizure?.onset.frequency_hz) return [];
  const onset = `Onset: ${placeWords(seizure.onset)}`;
  if (bed.state !== "seizure") return [onset];
  if ((bed.time_t ?? 0) - seizure.end_t < LULL_S) return [onset, `Now: ${placeWords(seizure)}`];
  if (isHidden(bed, seizure)) return [onset, "Now: cannot be seen, and may be going on"];
  const isQuiet = (bed.probability ?? 0) < bed.watch_level;
  return [onset, `Now: ${isQuiet ? "easing, or over" : "unclear"}`];
}

/** A low score means nothing if the seizure's place is not being read. @param {Bed} bed @param {Place} place */
function isHidden({ id, probability, blind_sides, bad_electrodes }, { channels }) {
  const electrodes = channels.flatMap((channel) => channel.split("-"));
  return (
    probability === null ||
    blind_sides.length > 0 ||
    electrodes.some((electrode) => bad_electrodes.includes(electrode)) ||
    alarmsInOrder(id).some(({ kind }) => kind === "cannot_assess")
  );
}

const A_DAY_S = 86_400;

/** @param {Place} place */
function placeWords({ side, frequency_hz, channels }) {
  const sideWords = side === "bilateral" ? "both sides" : (side ?? "side unclear");
  return `${sideWords}, ${frequency_hz} Hz, at ${channels.join(", ")}`;
}

/** @param {Bed} bed */
export function besidesSeizures(bed) {
  if (bed.state !== "monitoring") return "";
  if (!bed.patterns) return "Spikes and patterns are not assessed";
  let { summary } = bed.patterns;
  for (const { words, since_t } of bed.patterns.background ?? []) {
    const when = bed.now_t - since_t < A_DAY_S ? clock(since_t).slice(0, 5) : day(since_t);
    summary = summary.replace(new RegExp(words, "i"), `$& since ${when}`);
  }
  return [targetWords(bed), summary].filter(Boolean).join(". ");
}

/** @param {Bed} bed */
function targetWords({ patterns, suppression_target: shares, interval_target: seconds }) {
  if (!patterns?.continuity || !(shares || seconds)) return "";
  const { suppression, continuity } = patterns;
  if (suppression === null) return "Suppression cannot be measured";
  /** @param {number} value @param {number} low @param {number} high */
  const verdict = (value, low, high) =>
    `${value > high ? "Deeper than" : value < low ? "Lighter than" : "On"} target`;
  if (seconds) {
    const pause = continuity === "suppressed" ? Infinity : (patterns.burst_interval_s ?? 0);
    return `${verdict(pause, seconds.low_s, seconds.high_s)} (${seconds.low_s}–${seconds.high_s} s)`;
  }
  const { low, high } = shares ?? { low: 0, high: 1 };
  const said = `${verdict(suppression, low, high)} (${Math.round(low * 100)}–${percent(high)})`;
  return continuity === "continuous" ? `${said}. Suppression ${percent(suppression)}` : said;
}

/** @param {Bed} bed */
const watchWords = ({ probability, alarm_level }) =>
  (probability ?? 0) >= alarm_level
    ? "alarms if the score stays high"
    : "score near the alarm level";

/** @param {Bed} bed */
function blindWords({ blind_sides: sides }) {
  if (!sides.length) return "";
  return sides.length > 1 ? "Both sides blind" : sentence(`${sides[0]} side blind`);
}

/** @param {Bed} bed */
const badElectrodes = (bed) =>
  bed.bad_electrodes.length ? `check ${bed.bad_electrodes.join(", ")}` : null;
