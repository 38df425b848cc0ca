/** Judging an event, or adding a seizure that was missed. */

import { bedPath, send } from "../core/api.js";
import { attempt, button, field, h, toast } from "../core/dom.js";
import { clock, nearestTime } from "../core/format.js";
import { timeInput } from "./time-input.js";

/** @import { Entry } from "../core/types.js" */

const VERDICTS = { seizure: "Seizure", artifact: "Artifact", unsure: "Unsure" };

/**
 * An entry with no id is new.
 * @param {{bed: string, stay: string|undefined, saved: (id: string, judged: Entry) => Promise<void>, moved: () => void}} page
 * @param {Entry} entry
 */
export function verdictForm(page, entry) {
  const span = { onset_t: entry.onset_t, end_t: entry.end_t };
  const note = h("input", { maxlength: 2000, value: entry.mark?.note ?? "" });
  const inputs = { onset_t: inputFor("onset_t"), end_t: inputFor("end_t") };

  /** @param {"onset_t"|"end_t"} end */
  function inputFor(end) {
    const input = timeInput(clock(span[end]));
    input.addEventListener("change", () => attempt(() => read(end)));
    return input;
  }

  /** @param {"onset_t"|"end_t"} end */
  function read(end) {
    if (inputs[end].value !== clock(span[end])) set(end, nearestTime(span[end], inputs[end].value));
  }

  /** @param {"onset_t"|"end_t"} end @param {number} t */
  function set(end, t) {
    span[end] = Math.round(t);
    inputs[end].value = clock(span[end]);
    page.moved();
  }

  const remove = () =>
    send("DELETE", bedPath(page.bed, `/marks/${entry.mark?.id}`), undefined, { stay: page.stay });

  /** @param {string} kind */
  async function save(kind) {
    read("onset_t"); // a time that cannot be read must not be saved as the one before it
    read("end_t");
    const body = { kind, ...span, note: note.value, alarm: entry.alarm?.id ?? null };
    const mark = await send("POST", bedPath(page.bed, "/marks"), body, { stay: page.stay });
    if (entry.mark && !entry.alarm) await remove();
    toast(`Marked as ${kind}.`);
    await page.saved(entry.alarm?.id ?? mark.id, entry);
  }

  const isCare = ["drug", "care"].includes(entry.kind);
  const verdicts = Object.entries(isCare ? {} : VERDICTS).map(([kind, title]) =>
    button(title, () => save(kind), {
      "aria-pressed": String(entry.kind === kind),
      "data-key": kind,
    }),
  );
  const removal = button("Remove mark", () => remove().then(() => page.saved(entry.id, entry)), {
    disabled: !entry.mark,
  });
  const root = h(
    "div",
    { class: "row controls verdict" },
    ...(isCare
      ? []
      : [field("Onset", inputs.onset_t), field("End", inputs.end_t), field("Note", note)]),
    // Remove is always there, so that marking moves no button under a second click.
    h("span", { class: "row" }, ...verdicts, removal),
  );
  return { root, span, set, save: isCare ? async () => {} : save };
}
