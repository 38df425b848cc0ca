/** Saying how far a stay has been read, with the reader's impression. */

import { send } from "../core/action.js";
import { field, h, select, setText } from "../core/dom.js";
import { dayAndClock } from "../core/format.js";
import { ask } from "../core/forms.js";

/** @param {import("./review.js").Review} review */
export function askReadUpTo(review) {
  const { path, stay, whose, reader } = review.source;
  const { last_t } = review.stored;
  if (last_t === null) throw new Error("No EEG is stored.");
  /** @type {[number, string][]} */
  const places = [[last_t, `The latest EEG, ${dayAndClock(last_t)}`]];
  if (review.eeg.to < last_t)
    places.unshift([review.eeg.to, `This page, ${dayAndClock(review.eeg.to)}`]);
  const until = select(places, places[0][0], { name: "until", onchange: warn });
  const warning = h("p", { class: "caution" });

  function warn() {
    const { length } = review.list.entries.filter(
      (entry) => entry.kind === "unreviewed" && entry.onset_t < Number(until.value),
    );
    setText(warning, length ? `Unreviewed events before then: ${length}. They still count.` : "");
  }

  warn();
  const impression = h("textarea", { name: "note", rows: 5, maxlength: 2000 });
  const content = [
    field("Up to", until),
    warning,
    field("Your impression, for the report", impression),
  ];
  ask(`Read of ${whose}`, content, `Sign as ${reader}`, async (values) => {
    const mark = { kind: "read", onset_t: Number(values.until), note: values.note.trim() };
    await send("POST", `${path}/marks`, mark, { stay });
    await review.refresh();
  });
}
