/** Admitting a child, and correcting what was entered of them. */

import { bedPath, get } from "../core/api.js";
import { field, h, radio, select } from "../core/dom.js";
import { AGE_UNITS, ageInItsUnit } from "../core/format.js";
import { ask, following } from "../core/forms.js";
import { bedOf, fullName } from "../core/state.js";
import { caution, whoIsThere } from "./at-stake.js";

/** @import { Bed } from "../core/types.js" */
/** @import { Stay } from "../core/records.js" */
/** @typedef {(method: string, rest: string, body?: unknown) => Promise<unknown>} Tell */

const NOBODY = { patient: "", age_years: null, gestational_weeks: null, patient_id: null };

/** @param {Bed} bed @param {Tell} tell */
export function askToAdmit(bed, tell) {
  const isNamed = Boolean(bed.patient) || bed.age_years !== null;
  const content = [
    ...(bed.occupied ? whoIsThere(bed.id) : []),
    isNamed && h("p", {}, "This discharges the present patient, and ends their alarms."),
    bed.occupied && !isNamed && whoseEeg(bed.id),
    ...fieldsFor(NOBODY),
    sensitivityOf(bed.id),
  ];
  ask(`Admit to ${fullName(bed)}`, content, "Admit", (values) => {
    const body = { ...bodyOf(values), back_to_balanced: values.usual === "yes" || undefined };
    return values.same === "yes" ? tell("PUT", "/patient", body) : tell("POST", "/admit", body);
  });
}

/** @param {Bed} bed @param {Tell} tell */
export async function askAboutPatient(bed, tell) {
  /** @type {Stay[]} */
  const stays = await get(bedPath(bed.id, "/stays"));
  if (bedOf(bed.id)?.stay !== bed.stay) return;
  const patient_id = stays.find((stay) => stay.id === bed.stay)?.patient_id ?? null;
  ask(`Patient in ${fullName(bed)}`, fieldsFor({ ...bed, patient_id }), "Save", (values) =>
    tell("PUT", "/patient", bodyOf(values)),
  );
}

/** A new bed is watched before anyone is admitted to it. @param {string} id */
const whoseEeg = (id) =>
  following(
    () => Boolean(bedOf(id)?.time_t),
    (hasEeg) => [
      hasEeg &&
        yesOrNo("same", "Is this the child who is already connected?", [
          "Yes. The EEG and the alarms so far are theirs",
          "No, a new child. End those alarms",
        ]),
    ],
  );

/** @param {string} id */
const sensitivityOf = (id) =>
  following(
    () => bedOf(id)?.sensitivity,
    (sensitivity) => [
      sensitivity === "sensitive" &&
        h("p", {}, "This bed is set to Sensitive, which gives more false alarms."),
      sensitivity === "specific" &&
        yesOrNo("usual", "This bed is set to Specific, which misses more seizures.", [
          "Go back to Balanced, as is usual",
          "Keep Specific for this child",
        ]),
    ],
  );

/** Neither is chosen beforehand. @param {string} name @param {string} question @param {string[]} labels */
function yesOrNo(name, question, labels) {
  const choices = ["yes", "no"].map((value, at) => radio(name, value, labels[at]));
  const group = { role: "radiogroup", "aria-label": question };
  return h("div", group, caution(question), ...choices);
}

/** @param {Pick<Stay, keyof typeof NOBODY>} child */
function fieldsFor({ patient, age_years, gestational_weeks, patient_id }) {
  const [age, unit] = age_years === null ? ["", "years"] : ageInItsUnit(age_years);
  /** @type {[string, string][]} */
  const units = Object.keys(AGE_UNITS).map((name) => [name, name]);
  const text = { maxlength: 200, autocomplete: "off" };
  const number = { type: "number", step: "any" };
  const weeks = { ...number, min: 22, max: 48, value: gestational_weeks };
  return [
    field("Name or initials", h("input", { ...text, name: "patient", value: patient })),
    h(
      "div",
      { class: "pair" },
      field("Age", h("input", { ...number, name: "age", min: 0, required: true, value: age })),
      field("In", select(units, unit, { name: "unit" })),
    ),
    h("p", {}, "Count from birth, or from the due date if the baby came early."),
    field("A newborn's weeks of gestation, today", h("input", { ...weeks, name: "weeks" })),
    field(
      "Hospital's patient ID, if wanted",
      h("input", { ...text, name: "patient_id", value: patient_id }),
    ),
  ];
}

/** @param {Record<string, string>} values */
const bodyOf = ({ patient, age, unit, patient_id, weeks }) => ({
  patient,
  age_years: ageInYears(Number(age), unit),
  patient_id: patient_id.trim(),
  gestational_weeks: Number(weeks) || null,
});

/** @param {number} count @param {string} unit */
function ageInYears(count, unit) {
  if (count === 0 && (unit === "years" || unit === "months")) {
    const finer = unit === "years" ? "months, weeks or days" : "weeks or days";
    throw new Error(`Give a baby's age in ${finer}. The detector depends on it.`);
  }
  if (count / AGE_UNITS[unit] > 120) throw new Error("That is over 120 years. Check its unit.");
  return count / AGE_UNITS[unit];
}
