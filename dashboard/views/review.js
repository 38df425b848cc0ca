/** The review page, for a bed's stay or for a file: EEG, trends, events, and marking. */

import { attempt, button, field, fill, h, setText, toast } from "../core/dom.js";
import { clock, day, nearestTime } from "../core/format.js";
import { tapeWithControls } from "../eeg/controls.js";
import { TrendChart } from "../trends/chart.js";
import { alike, compare } from "./compare.js";
import { Findings } from "./findings.js";
import { ReviewEeg } from "./review-eeg.js";
import { ReviewList } from "./review-list.js";
import { timeInput } from "./time-input.js";
import { VerdictForm } from "./verdict.js";

/** @import { Entry, Finding, Mark } from "../core/records.js" */

/**
 * @typedef {object} Reviewed
 * @property {string} path A bed's or a file's, in the API.
 * @property {string} [stay]
 * @property {string} whose Child and bed, or the file, for the title of a dialog.
 * @property {string} reader The name that their marks get.
 * @property {boolean} mayMark
 * @property {boolean} [mayRemoveAny]
 * @property {(where: {from: number, event?: string}) => void} onPlace Keeps it for a reload.
 * @property {{first_t: number, last_t: number}} [file] Pages stay within it, and lists run forward.
 * @property {() => void} [onMark]
 */

const DAY_S = 86_400;
const EXPORT_MARGIN_S = 120;
const NOTES = ["annotation", "drug", "care", "read", "background"];
const OF_READERS = ["read", "background"];
const NO_EVIDENCE = {
  alarm: null,
  mark: null,
  likeness: null,
  opinions: [],
  seizure_s: 0,
  going_on: false,
  cut_short: false,
  answers: [],
  group: null,
};
const KEYS =
  "← → page · Shift 1 s · ↑ ↓ gain · G auto · N, P next, previous · 1, 2, 3 mark · C compare · click sets the onset, Shift-click the end";

export class Review {
  /** @param {Reviewed} source */
  constructor(source) {
    const { path, stay } = source;
    this.source = source;
    this.controls = tapeWithControls(() => attempt(() => this.turnTo(this.eeg.from)));
    const findings = new Findings(path, stay);
    this.eeg = new ReviewEeg(this.controls.tape, { path, stay }, findings, () => this.pointers());
    this.list = new ReviewList(findings, Boolean(source.file), (target) => this.open(target));
    const open = (/** @type {number} */ t) => attempt(() => this.openAt(t));
    this.chart = new TrendChart({ path, stay, use: "review", open });
    /** @type {VerdictForm|null} */
    this.verdict = null;
    this.verdictPlace = h("div");
    /** @type {Map<string, string>} */
    this.notes = new Map();
    this.hasLeft = false;
    this.date = h("b");
    this.cover = h("p", { class: "cover" });
    this.doubt = h("span", { class: "tag caution", hidden: true }, "Patient not confirmed");
    /** It is called when a page has been drawn. */
    this.onPage = () => {};
    this.eeg.canvas.addEventListener("click", ({ offsetX, shiftKey }) => {
      const t = this.eeg.timeAt(offsetX);
      if (t !== null) this.verdict?.set(shiftKey ? "end_t" : "onset_t", t);
    });
  }

  get pageS() {
    return this.controls.tape.settings.seconds;
  }

  /** @param {{heading: (Node|false)[], actions: (Node|false)[], aside: (Node|null)[]}} parts */
  page({ heading, actions, aside }) {
    const missed = this.source.mayMark && button("Add missed seizure", () => this.addMissed());
    const steps = h(
      "div",
      { class: "row controls" },
      button("Previous", () => this.step(-1)),
      button("Next", () => this.step(1)),
      this.list.control,
    );
    return h(
      "div",
      { class: "review" },
      h(
        "div",
        { class: "row title" },
        ...heading,
        this.doubt,
        h("div", { class: "row end" }, missed, ...actions),
      ),
      h(
        "section",
        { class: "card eeg", "aria-label": "Stored EEG" },
        this.controls.root,
        h("div", { class: "fill" }, this.eeg.canvas, this.cover),
        h("div", { class: "row" }, this.paging(), h("small", { class: "keys" }, KEYS)),
        this.verdictPlace,
      ),
      this.chart.root,
      h(
        "section",
        { class: "card side", "aria-label": "Events" },
        steps,
        h(
          "div",
          { class: "row" },
          this.list.count,
          button("Compare", () => this.compare()),
        ),
        this.list.root,
        ...aside,
      ),
    );
  }

  paging() {
    const time = timeInput();
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      attempt(async () => {
        await this.turnTo(this.storedTime(nearestTime(this.eeg.from, time.value)));
        time.value = "";
        time.blur(); // the arrows page again
      });
    };
    return h(
      "form",
      { class: "row controls paging", onsubmit },
      button("◀", () => this.turnTo(this.eeg.from - this.pageS), { "aria-label": "Earlier page" }),
      button("▶", () => this.turnTo(this.eeg.from + this.pageS), { "aria-label": "Later page" }),
      this.date,
      field("Go to", time),
      h("button", {}, "Go"),
    );
  }

  /** The same time of day, on a day that has EEG if one does. @param {number} t */
  storedTime(t) {
    const { first_t, last_t } = this.stored;
    const isStored = (/** @type {number} */ it) => it >= (first_t ?? it) && it < (last_t ?? it);
    const found = [t, t + DAY_S, t - DAY_S].find(isStored);
    if (found === undefined && this.source.file) throw new Error(`The file has no ${clock(t)}.`);
    return found ?? t;
  }

  get stored() {
    return this.source.file ?? this.chart.stored;
  }

  get chosenEntry() {
    const { chosen } = this.list;
    return chosen && "id" in chosen ? chosen : null;
  }

  /** The page, and all of the chosen event if that is on it. */
  get spanToExport() {
    const { from, to } = this.eeg;
    const entry = this.chosenEntry;
    const event = entry && entry.end_t >= from && entry.onset_t < to ? entry : null;
    return {
      from_t: Math.floor(event?.onset_t ?? from) - EXPORT_MARGIN_S,
      to_t: Math.ceil(event?.end_t ?? to) + EXPORT_MARGIN_S,
    };
  }

  /** @returns {import("./review-eeg.js").Pointers} */
  pointers() {
    const [{ chosen, entries }, entry] = [this.list, this.chosenEntry];
    const span = this.verdict?.span ?? (entry && !NOTES.includes(entry.kind) ? entry : null);
    return {
      channels:
        chosen && "channels" in chosen ? chosen.channels : (entry?.alarm?.details.channels ?? []),
      moments: [
        ["End", span?.end_t],
        ["Onset", span?.onset_t],
        ["Alarm", entry?.alarm?.details.alarm_t],
      ],
      notes: entries.filter((each) => NOTES.includes(each.kind) && !OF_READERS.includes(each.kind)),
      events: entries.filter((each) => !NOTES.includes(each.kind)),
    };
  }

  /** @param {number} t */
  async turnTo(t) {
    const { file } = this.source;
    const from = file ? Math.max(file.first_t, Math.min(file.last_t - this.pageS, t)) : t;
    const frames = await this.eeg.turnTo(from);
    if (!frames) return;
    this.doubt.hidden = !frames.some((frame) => frame.unconfirmed);
    setText(this.date, day(this.eeg.from));
    this.controls.update();
    this.chart.markPage(this.eeg.from, this.eeg.to);
    this.onPage();
    if (!this.hasLeft) this.source.onPlace({ from: this.eeg.from, event: this.chosenEntry?.id });
  }

  /** @param {URLSearchParams} place as `onPlace` was given it */
  returnTo(place) {
    this.chooseById(place.get("event"));
    return this.turnTo(Number(place.get("from")));
  }

  /** @param {string|null} id */
  chooseById(id) {
    this.choose(this.list.entries.find((entry) => entry.id === id) ?? null);
  }

  /** What has happened since, and what others have marked. A half-made verdict is left alone. */
  async refresh() {
    const entries = await this.list.load();
    const chosen = entries.find((entry) => entry.id === this.chosenEntry?.id);
    if (chosen) {
      this.list.chosen = chosen;
      this.verdict?.follow(chosen);
    }
    this.eeg.draw();
    await this.chart.load();
  }

  /** The chosen event's group, or else the largest. */
  compare() {
    const { entries } = this.list;
    const groups = [...new Set(entries.map((entry) => entry.group))]
      .map((group) => alike(entries, group))
      .sort((a, b) => b.length - a.length);
    const own = this.chosenEntry ? alike(entries, this.chosenEntry.group) : [];
    const events = own.length ? own : (groups[0] ?? []);
    if (!events.length) return toast("No event waits to be reviewed.");
    compare(this.source, events, this.controls.tape.settings, async () => {
      await this.refresh();
      this.chooseById(this.chosenEntry?.id ?? null);
      this.source.onMark?.();
    });
  }

  /** @param {number} t */
  centreOn(t) {
    return this.turnTo(t - this.pageS / 2);
  }

  /** @param {Entry|Finding|null} target */
  choose(target) {
    const left = this.verdict;
    attempt(async () => (await left?.leave()) && this.refresh());
    this.list.choose(target);
    const { chosenEntry: entry, source, eeg, notes } = this;
    const show = (/** @type {number} */ t) => attempt(() => this.centreOn(t));
    const page = { source, eeg, notes, show, saved: this.saved.bind(this) };
    const mayJudge = entry && source.mayMark && entry.kind !== "annotation";
    this.verdict = mayJudge ? new VerdictForm(page, entry) : null;
    fill(this.verdictPlace, this.verdict?.root);
    // On a small screen, the list and the trends are a scroll away from the EEG.
    if (this.eeg.canvas.getBoundingClientRect().top < 0) this.eeg.canvas.scrollIntoView();
    this.eeg.draw();
  }

  /** @param {Entry|Finding} target */
  async open(target) {
    this.choose(target);
    await this.turnTo(target.onset_t - this.pageS / 3);
  }

  /** With the event that is there, if any. @param {number} t */
  async openAt(t) {
    const isThere = (/** @type {Entry} */ it) =>
      !NOTES.includes(it.kind) && it.onset_t - 10 <= t && t <= it.end_t + 10;
    this.choose(this.list.entries.find(isThere) ?? null);
    await this.centreOn(t);
  }

  /** @param {number} way */
  async step(way) {
    const target = await this.list.beside(way, this.eeg);
    if (target) await this.open(target);
    else toast(`There is nothing ${way > 0 ? "later" : "earlier"} to stop at.`);
  }

  /** @param {Mark|null} mark null if it was removed @param {Entry} judged */
  async saved(mark, judged) {
    const entries = await this.list.load();
    this.source.onMark?.();
    const holder = entries.find((entry) => entry.opinions.some(({ id }) => id === mark?.id));
    if (this.chosenEntry?.id === judged.id) this.chooseById((holder ?? judged).id);
    attempt(() => this.chart.load());
  }

  /** @param {string} kind */
  mark(kind) {
    if (this.verdict && !this.verdict.isNote) return this.verdict.save(kind);
    if (this.source.mayMark) toast("Nothing was marked. Choose an event, or add a missed seizure.");
  }

  addMissed() {
    const [onset_t, end_t] = [this.eeg.from + 1, this.eeg.to - 1];
    this.choose({ id: "", kind: "new", onset_t, end_t, ...NO_EVIDENCE });
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    this.controls.key(event);
    /** @param {number} way @param {number} seconds */
    const turn = (way, seconds = this.pageS) => this.turnTo(this.eeg.from + way * seconds);
    /** @type {Record<string, () => unknown>} */
    const actions = {
      arrowleft: () => turn(-1, event.shiftKey ? 1 : undefined),
      arrowright: () => turn(1, event.shiftKey ? 1 : undefined),
      pageup: () => turn(-1),
      pagedown: () => turn(1),
      n: () => this.step(1),
      p: () => this.step(-1),
      c: () => this.compare(),
      1: () => this.mark("seizure"),
      2: () => this.mark("artifact"),
      3: () => this.mark("unsure"),
    };
    const action = actions[event.key.toLowerCase()];
    if (action) attempt(action);
  }

  leave() {
    this.hasLeft = true;
    attempt(() => this.verdict?.leave());
    this.eeg.resizing.disconnect();
    this.chart.leave();
  }
}
