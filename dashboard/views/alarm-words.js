/** What is said of an alarm: where it is, how it ended, and who answered it. */

import { clock, secondsOf } from "../core/format.js";
import { bedOf, fullName, state } from "../core/state.js";

/** @import { Alarm } from "../core/types.js" */

/** They end when they are no longer news, though what they told of may go on. */
const NEWS = ["background_change", "new_pattern"];

/** At a station. @param {Alarm} alarm */
export const unitOf = ({ monitor }) =>
  state.monitors?.find(({ name }) => name === monitor)?.unit ?? monitor ?? "Station";

/** @param {Alarm} alarm */
export function placeOf(alarm) {
  const { bed } = alarm;
  if (!state.monitors) return bedOf(bed)?.name ?? bed ?? "Monitor";
  const unit = unitOf(alarm);
  if (!bed) return unit;
  const name = state.page?.names[bed] ?? bedOf(bed)?.name ?? bed.replace(/.*:/, "");
  return fullName({ name, unit });
}

/** Only what was seen to end is called over. @param {Alarm} alarm */
export function causeOf({ title, state: now, kind, details, bed }) {
  if (now !== "latched" || NEWS.includes(kind)) return title;
  if (!details.cut_short_by) return `${title}, now over`;
  return `${title}, ${bedOf(bed)?.state === "standby" ? "may be going on" : "its end not seen"}`;
}

/** @param {Alarm} alarm */
export const bedAndCause = (alarm) => `${placeOf(alarm)}: ${causeOf(alarm)}`;

/** Oldest first. @param {Alarm} alarm */
export const answersTo = ({ earlier_answers = [], acknowledged_by: who, acknowledged_at: at }) =>
  at ? [...earlier_answers, { who, at }] : [];

/** @param {{who: string|null, at: string}[]} answers */
export function answerWords(answers) {
  const each = answers.map(({ who, at }) => `by ${who} at ${clock(secondsOf(at))}`);
  return each.length ? `acknowledged ${each.join(", ")}` : "";
}
