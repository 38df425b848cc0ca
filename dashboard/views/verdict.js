/** Judging an event, or adding a seizure that was missed. */

import { bedPath, send } from "../core/api.js";
import { button, field, h, toast } from "../core/dom.js";
import { clock } from "../core/format.js";

/** @import { Entry } from "../core/types.js" */

const VERDICTS = { seizure: "Seizure", artifact: "Artifact", unsure: "Unsure" };

/**
 * An entry with no id is new.
 * @param {{bed: string, stay: string|undefined, saved: (id: string) => Promise<void>, moved: () => void}} page
 * @param {Entry} entry
 */
export function verdictForm(page, entry) {
  const span = { onset_t: entry.onset_t, end_t: entry.end_t };
  const note = h("input", { maxlength: 2000, value: entry.mark?.note ?? "" });
  const inputs = { onset_t: timeInput("onset_t"), end_t: timeInput("end_t") };

  /** @param {"onset_t"|"end_t"} end */
  function timeInput(end) {
    const input = h("input", { type: "time", step: 1, value: clock(span[end]) });
    input.addEventListener(
      "change",
      () => input.value && set(end, nearest(span[end], input.value)),
    );
    return input;
  }

  /** @param {"onset_t"|"end_t"} end @param {number} t */
  function set(end, t) {
    span[end] = Math.round(t);
    if (document.activeElement !== inputs[end]) inputs[end].value = clock(span[end]);
    page.moved();
  }

  const remove = () =>
    send("DELETE", bedPath(page.bed, `/marks/${entry.mark?.id}`), undefined, { stay: page.stay });

  /** @param {string} kind */
  async function save(kind) {
    const body = { kind, ...span, note: note.value, alarm: entry.alarm?.id ?? null };
    const mark = await send("POST", bedPath(page.bed, "/marks"), body, { stay: page.stay });
    if (entry.mark && !entry.alarm) await remove();
    toast(`Marked as ${kind}.`);
    await page.saved(entry.alarm?.id ?? mark.id);
  }

  const isCare = ["drug", "care"].includes(entry.kind);
  const verdicts = Object.entries(isCare ? {} : VERDICTS).map(([kind, title]) =>
    button(title, () => save(kind), { "aria-pressed": String(entry.kind === kind) }),
  );
  const root = h(
    "div",
    { class: "row controls verdict" },
    ...(isCare
      ? []
      : [field("Onset", inputs.onset_t), field("End", inputs.end_t), field("Note", note)]),
    ...verdicts,
    // Always there, so that marking moves no button under a second click.
    button("Remove mark", () => remove().then(() => page.saved(entry.id)), {
      disabled: !entry.mark,
    }),
  );
  return { root, span, set, save: isCare ? async () => {} : save };
}

/** The moment with this time of day that is nearest to `t`. @param {number} t @param {string} time */
function nearest(t, time) {
  const [hours, minutes, seconds = 0] = time.split(":").map(Number);
  const moment = new Date(t * 1000).setHours(hours, minutes, seconds, 0) / 1000;
  return moment - Math.round((moment - t) / 86_400) * 86_400;
}
