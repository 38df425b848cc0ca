/** The alarms, most urgent first, on every view. */

import { send } from "../core/action.js";
import { acknowledge, answer, requireInView, settling } from "../core/answering.js";
import { bedPath } from "../core/api.js";
import { button, byId, h, isInView, show, toast } from "../core/dom.js";
import { clock, secondsOf, sentence } from "../core/format.js";
import {
  alarmsInOrder,
  bedInView,
  bedOf,
  changed,
  highestPriority,
  isInReach,
  may,
  paused,
  state,
  unanswered,
} from "../core/state.js";
import { answersTo, answerWords, bedAndCause, unitOf } from "./alarm-words.js";
import { chooseStream } from "./bed-actions.js";

/** @import { Alarm } from "../core/types.js" */

const MARKS = { high: "!!!", medium: "!!", low: "!" };
const ROOM_PX = { alarm: 480, tools: 380 };

let isUnfolded = false;
/** Asking for it at each update would make the browser lay the page out. */
let width = innerWidth;
addEventListener("resize", () => {
  width = innerWidth;
});

/** @param {Alarm} alarm */
const namingOf = (alarm) =>
  byId("alarm-bar").querySelector(`[data-alarm="${CSS.escape(alarm.id)}"]`);

/** @param {Alarm} alarm */
export const acknowledgeInBar = (alarm) => acknowledge(alarm, namingOf(alarm));

/** An alarm is shown whole or not at all. Those with no room are counted, and unfold below. */
export function updateAlarmBar() {
  const alarms = alarmsInOrder();
  const bar = byId("alarm-bar");
  bar.toggleAttribute("hidden", !state.session?.role);
  const room = Math.max(1, Math.floor((width - ROOM_PX.tools) / ROOM_PX.alarm));
  const [first, rest] = [alarms.slice(0, room), alarms.slice(room)];
  isUnfolded &&= rest.length > 0;
  const facts = [
    isUnfolded ? alarms : first,
    room,
    alarms.map(summary),
    state.session,
    state.stale,
    calmWords(),
    state.lost.size,
    state.window.search && state.page?.ids,
  ];
  const scrolled = isUnfolded ? (bar.querySelector(".more-alarms")?.scrollTop ?? 0) : 0;
  show(bar, [facts, bedInView()?.id, settling(), isUnfolded], () => {
    const known = state.session?.role && !state.stale && !state.lost.size;
    if (!alarms.length) return [h("p", { class: "calm" }, known ? calmWords() : "Alarms unknown")];
    const more = { class: "more-alarms", tabindex: 0, "aria-label": "More alarms" };
    return [
      h("ul", { "aria-live": "assertive", "aria-label": "Open alarms" }, ...first.map(item)),
      h(
        "div",
        { class: "alarm-tools" },
        rest.length > 0 && unfoldButton(rest),
        pausedNote(alarms),
        may("clinician") && pauseButton(isUnfolded ? [] : rest),
      ),
      isUnfolded && h("ul", more, ...rest.map(item)),
    ];
  });
  if (scrolled) bar.querySelector(".more-alarms")?.scrollTo(0, scrolled);
}

const calmWords = () =>
  state.beds?.some((bed) => bed.pilot)
    ? "No alarms. A bed in the pilot raises none for a seizure."
    : "No alarms";

/** @param {Alarm} alarm */
const summary = (alarm) => [
  bedAndCause(alarm),
  alarm.state,
  alarm.priority,
  alarm.sounding,
  isInReach(alarm),
];

/** It has the colour of the most urgent that it hides. @param {Alarm[]} rest */
function unfoldButton(rest) {
  function toggle() {
    isUnfolded = !isUnfolded;
    changed();
  }
  return button(`${rest.length} more`, toggle, {
    class: "unfold",
    "aria-expanded": String(isUnfolded),
    "data-key": "unfold",
    "data-priority": highestPriority(rest),
  });
}

/** @param {Alarm[]} alarms */
function pausedNote(alarms) {
  const count = alarms.filter(paused).length;
  const all = count === alarms.filter(unanswered).length;
  return count > 0 && h("b", { class: "poor" }, all ? "All audio paused" : `${count} paused`);
}

/**
 * It is for one bed on that bed's page, and at a station for one unit. It silences only alarms that
 * are in view, and first unfolds the others.
 * @param {Alarm[]} folded
 */
function pauseButton(folded) {
  const bed = bedInView()?.id;
  const open = alarmsInOrder(bed).filter((alarm) => unanswered(alarm) && isInReach(alarm));
  if (!open.length) return null;
  const unit = !bed && state.monitors ? unitToPause(open) : null;
  const alarms = open.filter((alarm) => unit === null || unitOf(alarm) === unit);
  const resume = !alarms.some((alarm) => alarm.sounding);
  const verb = resume ? "Resume audio" : "Pause audio 2 min";
  function pause() {
    const meant = alarms.filter((alarm) => resume || (alarm.sounding && isInView(namingOf(alarm))));
    if (!meant.length) throw new Error("Bring the alarms that sound into view, then press again.");
    const body = { bed, alarms: meant.map(({ id }) => id), seconds: resume ? 0 : 120 };
    return send("POST", "/audio/pause", body, { seen: state.seq });
  }
  function press() {
    if (!alarms.some((alarm) => alarm.sounding && folded.some(({ id }) => id === alarm.id)))
      return answer(pause);
    isUnfolded = true;
    toast("These would be paused too. Read them, then press again.");
    return changed();
  }
  return answerButton(`${verb}, ${bed ? "this bed" : (unit ?? "whole ward")}`, "", press);
}

/** That of the most urgent alarm that sounds; while searching, among the beds found. @param {Alarm[]} open */
function unitToPause(open) {
  const found = open.filter(({ bed }) => bed && state.page?.ids.includes(bed));
  const among = state.window.search.trim() && found.length ? found : open;
  return unitOf(among.find((alarm) => alarm.sounding) ?? among[0]);
}

/** @param {string} label @param {string} about @param {() => unknown} action */
const answerButton = (label, about, action) =>
  button(label, action, { "aria-disabled": String(settling()), "data-key": `${label} ${about}` });

/** @param {Alarm} alarm */
function item(alarm) {
  const status = [
    alarm.details.pilot && "Pilot",
    !isInReach(alarm) && "as last heard",
    `alarmed ${clock(secondsOf(alarm.started_at))}`,
    alarm.details.signal_lost && alarm.state !== "latched" && "signal lost",
    alarm.escalated && unanswered(alarm) && "unanswered",
    paused(alarm) && "audio paused",
    answerWords(answersTo(alarm)),
  ];
  const detail = `${status.filter(Boolean).join(" · ")} · ${newsFirst(alarm)}`;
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
      {
        class: "alarm-light",
        role: "img",
        "aria-label": `${alarm.priority} priority`,
        "data-marks": MARKS[alarm.priority],
      },
      MARKS[alarm.priority],
    ),
    h(
      "a",
      {
        href: alarm.bed ? `#/bed/${encodeURIComponent(alarm.bed)}` : "#/",
        title: detail,
        "data-key": alarm.id,
        onclick: fold,
      },
      h("b", { "data-alarm": alarm.id }, bedAndCause(alarm)),
      h("span", {}, detail),
    ),
    may("clinician") &&
      h(
        "span",
        { class: "answers" },
        remedy(alarm),
        unanswered(alarm) && answerButton("Acknowledge", alarm.id, () => acknowledgeInBar(alarm)),
      ),
  );
}

/** The end of a long line may be cut off, so what has changed since the onset leads. @param {Alarm} alarm */
function newsFirst({ kind, message }) {
  const [onset, ...since] = message.split(/(?<=\.) /);
  return sentence(kind === "seizure" ? [...since, onset].join(" ") : message);
}

function fold() {
  isUnfolded = false;
}

/** @param {Alarm} alarm */
function remedy(alarm) {
  const { kind, bed, id, stay } = alarm;
  if (bed && kind === "confirm_patient") {
    const confirm = () => {
      requireInView(namingOf(alarm));
      return answer(() => send("POST", bedPath(bed, "/confirm"), undefined, { stay }));
    };
    const isEmpty = bedOf(bed)?.occupied === false;
    return answerButton(isEmpty ? "Bed is empty" : "Same patient", id, confirm);
  }
  if (!bed || kind !== "stream_conflict") return null;
  return answerButton("Choose", id, () => {
    fold();
    return chooseStream(bed, stay);
  });
}
