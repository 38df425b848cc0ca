/** Judging an event, or adding a seizure that was missed. Each reader's opinion is their own. */

import { send } from "../core/action.js";
import { attempt, button, field, h, setText, show, toast } from "../core/dom.js";
import { clock, length, nearestTime } from "../core/format.js";
import { timeInput } from "./time-input.js";

/** @import { Entry, Mark } from "../core/records.js" */

export const VERDICTS = { seizure: "Seizure", artifact: "Artifact", unsure: "Unsure" };
/** A verdict is refused for an event that is further than this from the page. */
const IN_SIGHT_S = 30;
/** A time that is typed this far from the old one may be a slip, and must be looked at first. */
const LEAP = { seconds: 60, lookMs: 1000 };

/**
 * `notes` keeps, by event, those that wait for a verdict.
 * @typedef {object} Page
 * @property {import("./review.js").Reviewed} source
 * @property {import("./review-eeg.js").ReviewEeg} eeg
 * @property {Map<string, string>} notes
 * @property {(t: number) => void} show
 * @property {(mark: Mark|null, judged: Entry) => Promise<void>} saved
 */

/**
 * It is about the event as it was shown, and not what has come since.
 * @param {import("./review.js").Reviewed} source @param {Entry} entry
 * @param {{kind: string, onset_t: number, end_t: number, note: string}} verdict
 * @returns {Promise<Mark>}
 */
export function sendVerdict({ path, stay }, entry, verdict) {
  const about = entry.alarm ? { alarm: entry.alarm.id, shown_end_t: entry.end_t } : {};
  return send("POST", `${path}/marks`, { ...verdict, ...about }, { stay });
}

/** @param {Mark} mark */
export function opinionWords({ who, kind, onset_t, end_t, note }) {
  const said = `${who ? `${who}: ` : ""}${kind} at ${clock(onset_t)}, ${length(end_t - onset_t)}`;
  return note ? `${said}, “${note}”` : said;
}

export class VerdictForm {
  /** An entry with no id is new. @param {Page} page @param {Entry} entry */
  constructor(page, entry) {
    this.page = page;
    this.entry = entry;
    this.isNote = ["drug", "care", "read", "background"].includes(entry.kind);
    this.span = { onset_t: entry.onset_t, end_t: entry.end_t };
    this.areTimesEdited = false;
    this.isBusy = false;
    this.leaptAt = -Infinity;
    const waiting = page.notes.get(entry.id);
    this.unsaved = h("small", { class: "unsaved poor" }, entry.id && !waiting ? "" : "Not saved");
    this.note = h("input", {
      maxlength: 2000,
      value: waiting ?? this.own.at(-1)?.note ?? "",
      oninput: () => setText(this.unsaved, "Not saved"),
      onkeydown: (/** @type {KeyboardEvent} */ { key }) => key === "Enter" && this.note.blur(),
    });
    this.inputs = { onset_t: this.inputFor("onset_t"), end_t: this.inputFor("end_t") };
    this.others = h("small", { class: "opinions" });
    this.root = this.build();
    this.follow(entry);
  }

  /** This reader's marks on it. Anyone may take back a note, or a mark that is no event's. */
  get own() {
    const { opinions, mark } = this.entry;
    if (!opinions.length) return mark ? [mark] : [];
    return opinions.filter(({ who }) => who === this.page.source.reader);
  }

  build() {
    const verdicts = Object.entries(this.isNote ? {} : VERDICTS).map(([kind, title]) =>
      button(title, () => this.save(kind), {
        "aria-pressed": String(this.own.at(-1)?.kind === kind),
        "data-key": kind,
      }),
    );
    const removable =
      this.own.length || !this.page.source.mayRemoveAny ? this.own : this.entry.opinions;
    const removal = button("Remove mark", () => this.takeBack(removable), {
      disabled: !removable.length,
    });
    const { onset_t, end_t } = this.inputs;
    const fields = [field("Onset", onset_t), field("End", end_t), field("Note", this.note)];
    return h(
      "div",
      { class: "row controls verdict" },
      ...(this.isNote ? [] : fields),
      // Remove is always there, so that marking moves no button under a second click.
      h("span", { class: "row" }, ...verdicts, removal, this.unsaved),
      this.others,
    );
  }

  /** The same event, as it is now. Times that the reader has set are left alone. @param {Entry} entry */
  follow(entry) {
    const others = entry.opinions.filter(({ who }) => who !== this.page.source.reader);
    show(this.others, others, () => [others.map(opinionWords).join(" · ")]);
    const isInUse = Object.values(this.inputs).some((input) => input === document.activeElement);
    if (this.areTimesEdited || isInUse) return;
    this.entry = entry;
    this.span = { onset_t: entry.onset_t, end_t: entry.end_t };
    this.inputs.onset_t.value = clock(entry.onset_t);
    this.inputs.end_t.value = clock(entry.end_t);
  }

  /** @param {"onset_t"|"end_t"} end */
  inputFor(end) {
    const input = timeInput(clock(this.span[end]));
    input.addEventListener("change", () => attempt(() => this.read(end)));
    return input;
  }

  /** @param {"onset_t"|"end_t"} end */
  read(end) {
    const { eeg } = this.page;
    if (this.inputs[end].value === clock(this.span[end])) return;
    const t = nearestTime(this.span[end], this.inputs[end].value);
    if (Math.abs(t - this.span[end]) > LEAP.seconds) this.leaptAt = performance.now();
    this.set(end, t);
    if (t < eeg.from || t > eeg.to) this.page.show(t);
  }

  /** @param {"onset_t"|"end_t"} end @param {number} t */
  set(end, t) {
    this.areTimesEdited = true;
    this.span[end] = Math.round(t);
    this.inputs[end].value = clock(this.span[end]);
    setText(this.unsaved, "Not saved");
    this.page.eeg.draw();
  }

  requireSeen() {
    const { from, to } = this.page.eeg;
    const { onset_t, end_t } = this.span;
    if (end_t < onset_t) throw new Error("Not marked: the end is before the onset.");
    if (performance.now() - this.leaptAt < LEAP.lookMs)
      throw new Error(
        `Not marked yet. That makes it ${length(end_t - onset_t)} long. Check, then mark again.`,
      );
    if (end_t < from - IN_SIGHT_S || onset_t > to + IN_SIGHT_S)
      throw new Error(`Not marked: the chosen event is at ${clock(onset_t)}, off this page.`);
  }

  /** @param {string} kind */
  async save(kind) {
    if (this.isNote || this.isBusy) return;
    this.read("onset_t"); // a time that cannot be read must not be saved as the one before it
    this.read("end_t");
    this.requireSeen();
    await this.whileBusy(async () => {
      const mark = await this.replaceOwn({ kind, ...this.span, note: this.note.value }, this.own);
      toast(`Marked as ${kind}: ${clock(mark.onset_t)}, for ${length(mark.end_t - mark.onset_t)}.`);
      await this.page.saved(mark, this.entry);
    });
  }

  /** A note is saved with the reader's verdict, or else waits for one. True if it was saved. */
  async leave() {
    const [latest, note] = [this.own.at(-1), this.note.value];
    if (!this.entry.id && !this.isBusy) toast("The missed seizure that you began was not marked.");
    if (this.isBusy || this.isNote || note === (latest?.note ?? "")) return false;
    if (this.entry.id) this.page.notes.set(this.entry.id, note);
    if (!latest) {
      if (this.entry.id) toast("Your note is not saved until you mark that event.");
      return false;
    }
    const { kind, onset_t, end_t, judged } = latest;
    // It must judge no more than it did.
    this.entry = { ...this.entry, alarm: judged && this.entry.alarm, end_t: judged?.[1] ?? end_t };
    await this.replaceOwn({ kind, onset_t, end_t, note }, [latest]);
    toast("Your note is saved.");
    return true;
  }

  /**
   * The monitor itself replaces a verdict on the same alarm, or with the same times.
   * @param {Parameters<typeof sendVerdict>[2]} verdict @param {Mark[]} earlier
   */
  async replaceOwn(verdict, earlier) {
    const mark = await sendVerdict(this.page.source, this.entry, verdict);
    this.page.notes.delete(this.entry.id);
    const isReplaced = (/** @type {Mark} */ old) =>
      old.alarm === mark.alarm &&
      (mark.alarm || (old.onset_t === mark.onset_t && old.end_t === mark.end_t));
    await this.remove(earlier.filter((old) => !isReplaced(old)));
    return mark;
  }

  /** @param {Mark[]} marks */
  async remove(marks) {
    const { path, stay } = this.page.source;
    for (const { id } of marks) await send("DELETE", `${path}/marks/${id}`, undefined, { stay });
  }

  /** @param {Mark[]} marks */
  takeBack(marks) {
    return this.whileBusy(async () => {
      await this.remove(marks);
      toast("The mark is removed.");
      await this.page.saved(null, this.entry);
    });
  }

  /** A second click does nothing meanwhile. @param {() => Promise<void>} work */
  async whileBusy(work) {
    if (this.isBusy) return;
    this.isBusy = true;
    await work().finally(() => {
      this.isBusy = false;
    });
  }
}
