/** The alarms, most urgent first, on every view. */

import { acknowledge, answer, settling } from "../core/answering.js";
import { bedPath, send } from "../core/api.js";
import { button, byId, h, show } from "../core/dom.js";
import { clock, sentence } from "../core/format.js";
import { alarmsInOrder, bedInView, bedOf, may, paused, state, unanswered } from "../core/state.js";
import { chooseStream } from "./bed-actions.js";

/** @import { Alarm } from "../core/types.js" */

const MARKS = { high: "!!!", medium: "!!", low: "!" };

/** @param {Alarm} alarm */
export const placeOf = (alarm) => bedOf(alarm.bed)?.name ?? alarm.bed ?? "Monitor";

export function updateAlarmBar() {
  const alarms = alarmsInOrder();
  const bar = byId("alarm-bar");
  bar.hidden = !state.session?.role;
  const facts = [alarms, alarms.map(placeOf), state.session, state.stale];
  show(bar, [facts, bedInView()?.id, settling()], () => {
    const known = state.session?.role && !state.stale;
    if (!alarms.length) return [h("p", { class: "calm" }, known ? "No alarms" : "Alarms unknown")];
    const silenced = alarms.filter(paused).length;
    const all = silenced === alarms.filter(unanswered).length;
    return [
      h(
        "ul",
        { tabindex: 0, "aria-live": "assertive", "aria-label": "Open alarms" },
        ...alarms.map(item),
      ),
      h(
        "div",
        { class: "alarm-tools" },
        h(
          "p",
          {},
          h("b", {}, `${alarms.length} alarm${alarms.length > 1 ? "s" : ""}`),
          silenced > 0 &&
            h("b", { class: "poor" }, all ? "All audio paused" : `${silenced} paused`),
        ),
        may("clinician") && pauseButton(),
      ),
    ];
  });
}

/** On a bed's page it is for that bed alone. */
function pauseButton() {
  const bed = bedInView()?.id;
  const alarms = alarmsInOrder(bed).filter(unanswered);
  if (!alarms.length) return null;
  const resume = !alarms.some((alarm) => alarm.sounding);
  const verb = resume ? "Resume audio" : "Pause audio 2 min";
  const pause = () => send("POST", "/audio/pause", { bed, seconds: resume ? 0 : 120 });
  return answerButton(`${verb}, ${bed ? "this bed" : "whole ward"}`, () => answer(pause));
}

/** @param {string} label @param {() => unknown} action */
const answerButton = (label, action) => button(label, action, { disabled: settling() });

/** @param {Alarm} alarm */
function item(alarm) {
  const status = [
    clock(Date.parse(alarm.started_at) / 1000),
    alarm.details.signal_lost && alarm.state !== "latched" && "signal lost",
    alarm.state === "acknowledged" && `acknowledged by ${alarm.acknowledged_by}`,
    alarm.escalated && unanswered(alarm) && "unanswered",
    paused(alarm) && "audio paused",
  ];
  const title = `${placeOf(alarm)}: ${alarm.title}${alarm.state === "latched" ? ", now over" : ""}`;
  const detail = `${status.filter(Boolean).join(" · ")} · ${sentence(alarm.message)}`;
  return h(
    "li",
    {
      class: "alarm",
      "data-priority": alarm.priority,
      "data-state": alarm.state,
      "data-kind": alarm.kind,
    },
    h(
      "span",
      { class: "alarm-light", role: "img", "aria-label": `${alarm.priority} priority` },
      MARKS[alarm.priority],
    ),
    h(
      "a",
      { href: alarm.bed ? `#/bed/${encodeURIComponent(alarm.bed)}` : "#/", title: detail },
      h("b", {}, title),
      h("span", {}, detail),
    ),
    may("clinician") && remedy(alarm),
    may("clinician") && unanswered(alarm) && answerButton("Acknowledge", () => acknowledge(alarm)),
  );
}

/** @param {Alarm} alarm */
function remedy({ kind, bed }) {
  if (bed && kind === "confirm_patient") {
    const confirm = () => answer(() => send("POST", bedPath(bed, "/confirm")));
    return answerButton(bedOf(bed)?.occupied === false ? "Bed is empty" : "Same patient", confirm);
  }
  return bed && kind === "stream_conflict" ? answerButton("Choose", () => chooseStream(bed)) : null;
}
