/** The alarms, most urgent first, on every view. */

import { bedPath, send } from "../core/api.js";
import { button, byId, h, show } from "../core/dom.js";
import { clock, sentence } from "../core/format.js";
import { alarmsInOrder, bedOf, may, state, unanswered } from "../core/state.js";
import { chooseStream } from "./bed-actions.js";

/** @import { Alarm } from "../core/types.js" */

const MARKS = { high: "!!!", medium: "!!", low: "!" };

/** @param {Alarm} alarm */
export const acknowledge = (alarm) => send("POST", `/alarms/${alarm.id}/acknowledge`);

/** @param {Alarm} alarm */
export const placeOf = (alarm) => bedOf(alarm.bed)?.name ?? alarm.bed ?? "Monitor";

export function updateAlarmBar() {
  const alarms = alarmsInOrder();
  const bar = byId("alarm-bar");
  bar.hidden = !state.session?.role;
  show(bar, [alarms, alarms.map(placeOf), state.session, state.stale], () => {
    if (!alarms.length)
      return [h("p", { class: "calm" }, state.stale ? "Alarms unknown" : "No alarms")];
    const sounding = alarms.some((alarm) => alarm.sounding);
    const paused = !sounding && alarms.some(unanswered);
    const pause = () => send("POST", "/audio/pause", { seconds: paused ? 0 : 120 });
    return [
      h(
        "ul",
        { tabindex: 0, "aria-live": "assertive", "aria-label": "Open alarms" },
        ...alarms.map(item),
      ),
      h(
        "div",
        { class: "alarm-tools" },
        h("b", {}, `${alarms.length} alarm${alarms.length > 1 ? "s" : ""}`),
        may("clinician") &&
          (sounding || paused) &&
          button(paused ? "Resume audio" : "Pause audio 2 min", pause),
      ),
    ];
  });
}

/** @param {Alarm} alarm */
function item(alarm) {
  const status = [
    clock(Date.parse(alarm.started_at) / 1000),
    alarm.state === "latched" && "now over",
    alarm.state === "acknowledged" && `acknowledged by ${alarm.acknowledged_by}`,
    alarm.escalated && unanswered(alarm) && "unanswered",
    unanswered(alarm) && !alarm.sounding && "audio paused",
  ];
  const title = `${placeOf(alarm)}: ${alarm.title}`;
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
    may("clinician") && unanswered(alarm) && button("Acknowledge", () => acknowledge(alarm)),
  );
}

/** @param {Alarm} alarm */
function remedy({ kind, bed }) {
  if (bed && kind === "confirm_patient")
    return button("Same patient", () => send("POST", bedPath(bed, "/confirm")));
  return bed && kind === "stream_conflict" ? button("Choose", () => chooseStream(bed)) : null;
}
