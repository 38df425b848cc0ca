/** What staff can do to a bed, each in a small dialog. */

import { bedPath, get, send, url } from "../core/api.js";
import { ask, button, field, h, select } from "../core/dom.js";
import { AGE_UNITS, ageInItsUnit } from "../core/format.js";
import { alarmsInOrder, bedOf, fullName, may, state, unanswered } from "../core/state.js";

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

/** For a dialog whose action would end these. @param {import("../core/types.js").Alarm[]} alarms */
export function unansweredWarning(alarms) {
  const alarm = alarms.find(
    (alarm) => unanswered(alarm) && ["seizure", "status_epilepticus"].includes(alarm.kind),
  );
  const words = `An alarm has not been answered: ${alarm?.title}.`;
  return alarm ? [h("p", { class: "caution" }, words)] : [];
}

/** @param {string} id @param {() => void} onMark */
export function actionsFor(id, onMark) {
  const bed = bedOf(id);
  if (!bed || !may("clinician")) return [];
  if (!bed.occupied) return [button("Admit", () => patient(bed, true), { class: "primary" })];
  return [
    button("Mark drug or care", () => markCare(bed, onMark)),
    bed.state === "standby"
      ? button("Resume", () => senderFor(bed)("DELETE", "/standby"), { class: "primary" })
      : button("Standby", () => standby(bed)),
    !bed.pilot && button("Suppression target", () => suppressionTarget(bedOf(id) ?? bed)),
    button("Patient", () => patient(bed, false)),
    button("Admit", () => patient(bed, true)),
    button("Move", () => move(bed)),
    button("Discharge", () => discharge(bed)),
  ];
}

/** @param {Bed} bed @param {boolean} isNew */
async function patient(bed, isNew) {
  /** @type {{id: string, patient_id: string|null}[]} */
  const stays = isNew ? [] : await get(bedPath(bed.id, "/stays"));
  if (bedOf(bed.id)?.stay !== bed.stay) return;
  const [age, unit] = isNew || bed.age_years === null ? ["", "years"] : ageInItsUnit(bed.age_years);
  /** @type {[string, string][]} */
  const units = Object.keys(AGE_UNITS).map((name) => [name, name]);
  const tell = senderFor(bed);
  const content = [
    ...(isNew ? unansweredWarning(alarmsInOrder(bed.id)) : []),
    isNew &&
      bed.occupied &&
      h("p", {}, "This discharges the present patient, and ends their alarms."),
    field(
      "Name or initials",
      h("input", {
        name: "patient",
        maxlength: 200,
        value: isNew ? "" : bed.patient,
        autocomplete: "off",
      }),
    ),
    h(
      "div",
      { class: "pair" },
      field(
        "Age",
        h("input", {
          name: "age",
          type: "number",
          min: 0,
          step: "any",
          required: true,
          value: age,
        }),
      ),
      field("In", select(units, unit, { name: "unit" })),
    ),
    h("p", {}, "Count from birth, or from the due date if the baby came early."),
    field(
      "A newborn's weeks of gestation, today",
      h("input", {
        name: "gestational_weeks",
        type: "number",
        min: 22,
        max: 48,
        step: "any",
        value: isNew ? "" : (bed.gestational_weeks ?? ""),
      }),
    ),
    field(
      "Hospital's patient ID, if wanted",
      h("input", {
        name: "patient_id",
        maxlength: 200,
        value: stays.find((stay) => stay.id === bed.stay)?.patient_id ?? "",
        autocomplete: "off",
      }),
    ),
  ];
  ask(
    `${isNew ? "Admit to" : "Patient in"} ${fullName(bed)}`,
    content,
    isNew ? "Admit" : "Save",
    async (values) =>
      tell(isNew ? "POST" : "PUT", isNew ? "/admit" : "/patient", {
        patient: values.patient,
        age_years: ageInYears(Number(values.age), values.unit),
        patient_id: values.patient_id.trim(),
        gestational_weeks: Number(values.gestational_weeks) || null,
      }),
  );
}

/** @param {number} count @param {string} unit */
function ageInYears(count, unit) {
  if (count === 0 && (unit === "years" || unit === "months")) {
    const finer = unit === "years" ? "months, weeks or days" : "weeks or days";
    throw new Error(`Give a baby's age in ${finer}. The detector depends on it.`);
  }
  if (count / AGE_UNITS[unit] > 120) throw new Error("That is over 120 years. Check its unit.");
  return count / AGE_UNITS[unit];
}

/** @param {Bed} bed */
function discharge(bed) {
  const warning = h("p", {}, "Its alarms end, and it is not monitored until the next admission.");
  const taught = bed.taught ? [h("p", {}, "Its taught detector is deleted.")] : [];
  const tell = senderFor(bed);
  const content = [...unansweredWarning(alarmsInOrder(bed.id)), warning, ...taught];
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
  const content = [
    ...unansweredWarning(alarmsInOrder(bed.id)),
    h(
      "p",
      {},
      "The record and the taught detector go too. From now on, the EEG comes from the new bed's amplifier.",
    ),
    field("To", select(options, options[0][0], { name: "to" })),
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

/** @param {Bed} bed */
function standby(bed) {
  const tell = senderFor(bed);
  const content = [
    ...unansweredWarning(alarmsInOrder(bed.id)),
    h("p", {}, "Seizures are not detected and EEG is not stored. Monitoring resumes by itself."),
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

/** @param {Bed} bed @param {() => void} done */
function markCare(bed, done) {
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
    field("Minutes ago", h("input", { name: "ago", type: "number", min: 0, max: 1440, value: 0 })),
  ];
  const now = (bedOf(bed.id) ?? bed).now_t;
  const tell = senderFor(bed);
  ask(`Mark on the trends of ${fullName(bed)}`, content, "Mark", ({ kind, note, ago }) =>
    tell("POST", "/marks", { kind, note, onset_t: now - 60 * Number(ago) }).then(done),
  );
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
    h(
      "label",
      { class: "choice" },
      h("input", { type: "radio", name: "uid", value: it.uid, required: true }),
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
