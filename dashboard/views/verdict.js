/** Judging an event, or adding a seizure that was missed. */

import { send } from "../core/api.js";
import { attempt, button, field, h, setText, toast } from "../core/dom.js";
import { clock, length, nearestTime } from "../core/format.js";
import { timeInput } from "./time-input.js";

/** @import { Entry } from "../core/types.js" */

const VERDICTS = { seizure: "Seizure", artifact: "Artifact", unsure: "Unsure" };

/** A verdict is refused for an event that is further than this from the page. */
const IN_SIGHT_S = 30;
/** A time that is typed this far from the old one may be a slip, and must be looked at first. */
const LEAP = { seconds: 60, lookMs: 1000 };

/**
 * @typedef {object} Page
 * @property {string} path
 * @property {string|undefined} stay
 * @property {import("./review-eeg.js").ReviewEeg} eeg
 * @property {(t: number) => void} show
 * @property {(id: string, judged: Entry) => Promise<void>} saved
 */

/** An entry with no id is new. @param {Page} page @param {Entry} entry */
export function verdictForm(page, entry) {
  const span = { onset_t: entry.onset_t, end_t: entry.end_t };
  const unsaved = h("small", { class: "unsaved poor" }, entry.id ? "" : "Not saved");
  const onEdit = () => setText(unsaved, "Not saved");
  const note = h("input", { maxlength: 2000, value: entry.mark?.note ?? "", oninput: onEdit });
  const inputs = { onset_t: inputFor("onset_t"), end_t: inputFor("end_t") };
  let leaptAt = -Infinity;

  /** @param {"onset_t"|"end_t"} end */
  function inputFor(end) {
    const input = timeInput(clock(span[end]));
    input.addEventListener("change", () => attempt(() => read(end)));
    return input;
  }

  /** @param {"onset_t"|"end_t"} end */
  function read(end) {
    if (inputs[end].value === clock(span[end])) return;
    const t = nearestTime(span[end], inputs[end].value);
    if (Math.abs(t - span[end]) > LEAP.seconds) leaptAt = performance.now();
    set(end, t);
    if (t < page.eeg.from || t > page.eeg.to) page.show(t);
  }

  /** @param {"onset_t"|"end_t"} end @param {number} t */
  function set(end, t) {
    span[end] = Math.round(t);
    inputs[end].value = clock(span[end]);
    onEdit();
    page.eeg.draw();
  }

  const remove = () =>
    send("DELETE", `${page.path}/marks/${entry.mark?.id}`, undefined, { stay: page.stay });

  function requireSeen() {
    const { from, to } = page.eeg;
    if (performance.now() - leaptAt < LEAP.lookMs)
      throw new Error(`That makes it ${length(span.end_t - span.onset_t)} long. Check, then mark.`);
    if (span.end_t < from - IN_SIGHT_S || span.onset_t > to + IN_SIGHT_S)
      throw new Error(`Not marked: the chosen event is at ${clock(span.onset_t)}, off this page.`);
  }

  /** @param {string} kind */
  async function save(kind) {
    read("onset_t"); // a time that cannot be read must not be saved as the one before it
    read("end_t");
    requireSeen();
    const body = { kind, ...span, note: note.value, alarm: entry.alarm?.id ?? null };
    const mark = await send("POST", `${page.path}/marks`, body, { stay: page.stay });
    if (entry.mark && !entry.alarm) await remove();
    toast(`Marked as ${kind}: ${clock(span.onset_t)}, for ${length(span.end_t - span.onset_t)}.`);
    await page.saved(entry.alarm?.id ?? mark.id, entry);
  }

  const isCare = ["drug", "care"].includes(entry.kind);
  const verdicts = Object.entries(isCare ? {} : VERDICTS).map(([kind, title]) =>
    button(title, () => save(kind), {
      "aria-pressed": String(entry.kind === kind),
      "data-key": kind,
    }),
  );
  async function takeBack() {
    await remove();
    toast("The mark is removed.");
    await page.saved(entry.id, entry);
  }
  const removal = button("Remove mark", takeBack, { disabled: !entry.mark });
  const root = h(
    "div",
    { class: "row controls verdict" },
    ...(isCare
      ? []
      : [field("Onset", inputs.onset_t), field("End", inputs.end_t), field("Note", note)]),
    // Remove is always there, so that marking moves no button under a second click.
    h("span", { class: "row" }, ...verdicts, removal, unsaved),
  );
  return { root, span, set, save: isCare ? async () => {} : save };
}
