/** What staff can do to a bed, each in a small dialog. */

import { send } from "../core/action.js";
import { bedPath, get, url } from "../core/api.js";
import { button, field, h, messageOf, radio, select } from "../core/dom.js";
import { clock, lasting, latestTime } from "../core/format.js";
import { ask, following, whileShown } from "../core/forms.js";
import { bedOf, changed, fullName, may, state } from "../core/state.js";
import { caution, whoIsThere } from "./at-stake.js";
import { askAboutPatient, askToAdmit } from "./patient-dialog.js";
import { timeInput } from "./time-input.js";

/** @import { Bed } from "../core/types.js" */

/**
 * What a dialog sends is for the child, and the alarms, that were there when it opened.
 * @param {Bed} bed
 */
function senderFor({ id, stay }) {
  const shown = { stay, seen: state.seq };
  /** @param {string} method @param {string} rest @param {unknown} [body] */
  return (method, rest, body) => send(method, bedPath(id, rest), body, shown);
}

/** @param {string} id @param {() => void} onMark */
export function actionsFor(id, onMark) {
  const shown = bedOf(id);
  if (!shown || !may("clinician")) return [];
  /** @param {string} label @param {(bed: Bed) => unknown} action @param {object} [look] */
  const offer = (label, action, look) => button(label, () => action(bedOf(id) ?? shown), look);
  const admit = (/** @type {Bed} */ bed) => askToAdmit(bed, senderFor(bed));
  if (!shown.occupied) return [offer("Admit", admit, { class: "primary" })];
  return [
    offer("Mark drug or care", (bed) => markCare(bed, onMark)),
    shown.state === "standby"
      ? offer("Resume", (bed) => senderFor(bed)("DELETE", "/standby"), { class: "primary" })
      : offer("Standby", standby),
    !shown.pilot && offer("Suppression target", suppressionTarget),
    offer("Patient", (bed) => askAboutPatient(bed, senderFor(bed))),
    offer("Admit", admit),
    offer("Move", move),
    offer("Discharge", discharge),
  ];
}

/** @param {Bed} bed */
function discharge(bed) {
  const tell = senderFor(bed);
  const content = [
    ...whoIsThere(bed.id),
    h("p", {}, "Their alarms end, and the bed is not monitored until the next admission."),
    bed.taught && h("p", {}, "Their taught detector is deleted."),
  ];
  ask(`Discharge ${fullName(bed)}`, content, "Discharge", () => tell("POST", "/discharge"));
}

/** @param {Bed} bed */
async function move(bed) {
  const tell = senderFor(bed);
  /** @type {Bed[]} */
  const beds = await get("/beds");
  const isFree = (/** @type {Bed} */ it) =>
    !it.occupied || (it.time_t === null && !it.patient && it.age_years === null);
  const free = beds.filter((it) => it.id !== bed.id && it.monitor === bed.monitor && isFree(it));
  if (!free.length) throw new Error("No other bed of this monitor is empty.");
  /** @type {[string, string][]} */
  const options = free.map((it) => [it.id, fullName(it)]);
  const to = select(options, options[0][0], { name: "to", onchange: changed });
  const content = [
    ...whoIsThere(bed.id),
    h(
      "p",
      {},
      "The record and the taught detector go too. From now on, the EEG comes from the new bed's amplifier.",
    ),
    field("To", to),
    following(
      () => whatChanges(bed, free[to.selectedIndex]),
      (lines) => lines.map(caution),
    ),
  ];
  ask(
    `Move ${bed.patient || "the child"} from ${fullName(bed)}`,
    content,
    "Move",
    async ({ to }) => {
      await tell("POST", "/move", { to });
      location.assign(`#/bed/${encodeURIComponent(to)}`);
    },
  );
}

/** @param {Bed} from @param {Bed} to */
function whatChanges(from, to) {
  const lines = [];
  if (to.pilot) lines.push("That bed is in a pilot. No seizure will be shown or sent.");
  else if (from.pilot) lines.push("That bed is live. What the pilot found will be shown too.");
  if (to.sensitivity !== from.sensitivity) lines.push(`That bed is set to ${to.sensitivity}.`);
  return lines;
}

/** @param {Bed} bed */
function standby(bed) {
  const tell = senderFor(bed);
  const content = [
    ...whoIsThere(bed.id),
    h(
      "p",
      {},
      "Seizures are not detected and EEG is not stored. Monitoring resumes by itself. An unanswered alarm stays, silent until then.",
    ),
    field(
      "For",
      select(
        [5, 15, 30, 60, 120, 240].map((minutes) => [minutes, `${minutes} min`]),
        15,
        { name: "minutes" },
      ),
    ),
    field(
      "Reason",
      select(
        [
          ["care", "Care"],
          ["transport", "Transport"],
          ["electrodes", "Electrodes"],
        ],
        "care",
        { name: "reason" },
      ),
    ),
  ];
  ask(`Put ${fullName(bed)} on standby`, content, "Start standby", ({ minutes, reason }) =>
    tell("POST", "/standby", { minutes: Number(minutes), reason }),
  );
}

/** @param {Bed} bed */
function suppressionTarget(bed) {
  const { suppression_target: shares, interval_target: seconds } = bed;
  const inPercent = shares && [shares.low, shares.high].map((share) => Math.round(100 * share));
  const [low, high] = seconds ? [seconds.low_s, seconds.high_s] : (inPercent ?? ["", ""]);
  /** @param {string} name @param {number|string} value */
  const end = (name, value) => h("input", { name, type: "number", min: 0, max: 120, value });
  /** @type {[string, string][]} */
  const measures = [
    ["share", "% of the EEG under 10 µV"],
    ["seconds", "Seconds between bursts"],
  ];
  const content = [
    h(
      "p",
      {},
      "For a drug-induced coma. An alarm sounds when it stays outside this range. Empty both ends to remove it.",
    ),
    field("Measured as", select(measures, seconds ? "seconds" : "share", { name: "measure" })),
    field("At least", end("low", low)),
    field("At most", end("high", high)),
  ];
  const [tell, path] = [senderFor(bed), "/suppression-target"];
  ask(`Suppression target for ${fullName(bed)}`, content, "Save", (values) => {
    if (!values.low && !values.high) return tell("DELETE", path);
    const least = Number(values.low);
    return values.measure === "seconds"
      ? tell("PUT", path, { low_s: least, high_s: Number(values.high || 120) })
      : tell("PUT", path, { low: least / 100, high: Number(values.high || 100) / 100 });
  });
}

/** @param {number} seconds */
const agoWords = (seconds) => `That is ${lasting(seconds)} ago.`;

/** @param {Bed} bed @param {() => void} done */
function markCare(bed, done) {
  // A bed's time stands still while nothing is heard of it.
  const nowT = () =>
    (bedOf(bed.id) ?? bed).now_t + Math.floor((performance.now() - state.heard.at) / 1000);
  /** @type {number|null} */
  let setT = null;
  let isTyped = false;
  const time = timeInput();
  whileShown(time, () => {
    const isHeld = isTyped || document.activeElement === time;
    if (!isHeld) time.value = clock(setT ?? nowT());
  });
  time.addEventListener("input", () => {
    [isTyped, setT] = [time.value !== "", null];
    changed();
  });
  const onsetT = () => setT ?? (isTyped ? latestTime(nowT(), time.value) : nowT());
  function whenWords() {
    try {
      const isNow = !isTyped && setT === null;
      return isNow ? "That is now. Type over it for an earlier time." : agoWords(nowT() - onsetT());
    } catch (error) {
      return messageOf(error);
    }
  }
  const content = [
    field(
      "Kind",
      select(
        [
          ["drug", "Drug"],
          ["care", "Care"],
        ],
        "drug",
        { name: "kind" },
      ),
    ),
    field("What", h("input", { name: "note", maxlength: 200, required: true })),
    field("At", time),
    following(whenWords, (words) => [h("p", {}, words)]),
  ];
  const tell = senderFor(bed);
  ask(`Mark on the trends of ${fullName(bed)}`, content, "Mark", ({ kind, note }) => {
    setT = onsetT(); // so that trying again marks the same moment, and so makes one mark
    return tell("POST", "/marks", { kind, note, onset_t: setT }).then(done);
  });
}

/** @param {string} id @param {string} [stay] */
export function openReport(id, stay) {
  const hours = field(
    "The last",
    select(
      [1, 4, 8, 12, 24, 48].map((count) => [count, `${count} h`]),
      12,
      { name: "hours" },
    ),
  );
  ask("Report", [hours], "Open", async (values) => {
    const bed = bedOf(id);
    const latest =
      bed?.occupied && (stay ?? bed.stay) === bed.stay
        ? bed.now_t
        : (await get(bedPath(id, "/trends"), { only: "alarm", columns: 1, stay })).to_t;
    const query = {
      from_t: latest - 3600 * Number(values.hours),
      utc_offset_min: -new Date().getTimezoneOffset(),
      stay,
    };
    window.open(url(bedPath(id, "/report"), query), "_blank", "noopener");
  });
}

/** @param {string} id @param {string|null} stay */
export async function chooseStream(id, stay) {
  /** @type {any[]} */
  const streams = await get(bedPath(id, "/streams"));
  const choices = streams.map((it) =>
    radio(
      "uid",
      it.uid,
      `${it.hostname}, source ${it.source_id || "unnamed"}, ${it.channels} channels at ${it.rate_hz} Hz${it.attached ? " (in use)" : ""}`,
    ),
  );
  const advice = h(
    "p",
    {},
    "Check at the bedside which amplifier is on this patient. If two look alike, stop the wrong one.",
  );
  const title = `${fullName(bedOf(id) ?? { name: id })}: choose the stream`;
  ask(title, [advice, ...choices], "This is the patient's", (values) =>
    send("POST", bedPath(id, "/streams"), values, { stay }),
  );
}
