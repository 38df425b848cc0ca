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
export function causeOf({ title, state: now, kind, details }) {
  if (now !== "latched" || NEWS.includes(kind)) return title;
  if (details.cut_short_by === "lost_signal") return `${title}, its end not seen`;
  return `${title}, ${details.cut_short_by ? "may be going on; monitoring stopped" : "now over"}`;
}

/** @param {Alarm} alarm */
export const bedAndCause = (alarm) => `${placeOf(alarm)}: ${causeOf(alarm)}`;

/** Oldest first. @param {Alarm} alarm */
export const answersTo = ({ earlier_answers = [], acknowledged_by: who, acknowledged_at: at }) =>
  at ? [...earlier_answers, { who, at }] : [];

/** @param {Alarm} alarm */
export function answerWords(alarm) {
  const each = answersTo(alarm).map(({ who, at }) => `by ${who} at ${clock(secondsOf(at))}`);
  return each.length ? `acknowledged ${each.join(", ")}` : "";
}
