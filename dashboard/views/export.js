/** Saving a chosen stretch of EEG as a file that either says whose it is, or is de-identified. */

import { download, url } from "../core/api.js";
import { field, h, select } from "../core/dom.js";
import { clock, day, nearestTime, sinceMidnight } from "../core/format.js";
import { ask } from "../core/forms.js";
import { timeInput } from "./time-input.js";

const DAY_S = 86_400;
/** @type {[string, string][]} */
const CHOICES = [
  ["false", "Says whose it is, with its date and notes"],
  ["true", "De-identified: no name, date or notes"],
];

/** @param {number} t */
const noonOf = (t) => Math.floor(t) - sinceMidnight(t) + DAY_S / 2;

/** @param {import("./review.js").Review} review @param {string} name */
export function askAndExport(review, name) {
  const { path, stay, whose } = review.source;
  const { first_t, last_t } = review.stored;
  if (first_t === null || last_t === null) throw new Error("No EEG is stored.");
  /** @type {[number, string][]} */
  const days = [];
  for (let noon = noonOf(first_t); noon <= noonOf(last_t); noon = noonOf(noon + DAY_S))
    days.push([noon, day(Math.max(noon, first_t))]);

  /** @param {string} label @param {number} usual */
  const moment = (label, usual) => {
    const t = Math.max(first_t, Math.min(last_t, usual));
    const [date, time] = [select(days, noonOf(t)), timeInput(clock(t))];
    const root = h("div", { class: "pair" }, field(`${label} day`, date), field(label, time));
    const isAsOffered = () => Number(date.value) === noonOf(t) && time.value === clock(t);
    return { root, read: () => (isAsOffered() ? t : nearestTime(Number(date.value), time.value)) };
  };

  const from = moment("From", review.spanToExport.from_t);
  const to = moment("To", review.spanToExport.to_t);
  const choice = field("The file", select(CHOICES, "false", { name: "anonymous" }));
  ask(`Export the EEG of ${whose}`, [from.root, to.root, choice], "Save", async ({ anonymous }) => {
    const span = { from_t: from.read(), to_t: to.read() };
    if (span.to_t <= span.from_t) throw new Error("The end must come after the start.");
    await download(url(`${path}/${name}`, { ...span, stay, anonymous }));
  });
}
