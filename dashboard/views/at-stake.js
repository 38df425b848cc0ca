/** What a dialog says before its action ends or silences something. */

import { h } from "../core/dom.js";
import { patientWords } from "../core/format.js";
import { following } from "../core/forms.js";
import { alarmsInOrder, bedOf, fullName, unanswered } from "../core/state.js";
import { bedAndCause } from "./alarm-words.js";

/** @import { Alarm } from "../core/types.js" */

/** @param {string} words */
export const caution = (words) => h("p", { class: "caution" }, words);

/** The child, the bed and its alarms, as they are now. @param {string} id */
export function whoIsThere(id) {
  const child = () => {
    const bed = bedOf(id);
    const who = bed && `${patientWords(bed) || "A child with no name"}, in ${fullName(bed)}.`;
    return { who, isSeizing: Boolean(bed?.seizure) };
  };
  return [
    following(child, ({ who, isSeizing }) => [
      h("b", {}, who),
      isSeizing && caution("This child may be seizing now."),
    ]),
    openAlarms(() => alarmsInOrder(id)),
  ];
}

/** @param {() => Alarm[]} alarmsNow */
export const openAlarms = (alarmsNow) =>
  following(
    () => alarmsNow().map((alarm) => `${standing(alarm)}: ${bedAndCause(alarm)}.`),
    (lines) => (lines.length ? lines.map(caution) : [h("p", {}, "No alarm is on.")]),
  );

/** @param {Alarm} alarm */
function standing(alarm) {
  if (!unanswered(alarm)) return "Acknowledged";
  return alarm.sounding ? "Sounding, and not answered" : "Paused, and not answered";
}
