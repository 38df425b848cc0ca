/** Reading stretches blind: whose they are, and what the detector said, shows only after the answer. */

import { send } from "../core/action.js";
import { request, url, withQuery } from "../core/api.js";
import { attempt, button, h, messageOf, setText, show } from "../core/dom.js";
import { clock, patientWords } from "../core/format.js";
import { tapeWithControls } from "../eeg/controls.js";
import { reviewAddress } from "./bed-review.js";
import { ReviewEeg } from "./review-eeg.js";

/** @import { BlindStretch, Revealed } from "../core/records.js" */
/** @typedef {{onset_t?: number, end_t?: number}} Drawn */

const KEYS =
  "← → page · ↑ ↓ gain · click sets a seizure's onset, Shift-click its end, even outside the stretch · 1, 2, 3 answer · N next";
const OPINIONS = {
  alarmed: "The detector found a seizure here.",
  near: "The detector nearly alarmed here.",
  quiet: "The detector saw nothing here.",
};

class StretchReader {
  /** @param {string|null} monitor at a station */
  constructor(monitor) {
    this.monitor = monitor;
    /** @type {BlindStretch|null} */
    this.stretch = null;
    /** @type {Revealed|null} */
    this.revealed = null;
    /** The last is the one that a click changes. @type {Drawn[]} */
    this.seizures = [];
    /** Up to where the stretch has been on the screen, with no page left out. */
    this.seen_t = 0;
    this.isBusy = false;
    this.controls = tapeWithControls(() => attempt(() => this.turnTo(this.eeg.from)));
    this.eeg = new ReviewEeg(this.controls.tape, { path: "" }, null, () => this.pointers());
    this.eeg.canvas.addEventListener("click", ({ offsetX, shiftKey }) =>
      this.draw(shiftKey ? "end_t" : "onset_t", this.eeg.timeAt(offsetX)),
    );
    this.about = h("span", { role: "status" });
    this.cover = h("p", { class: "cover" });
    this.answers = h("div", { class: "row controls verdict" });
  }

  get pageS() {
    return this.controls.tape.settings.seconds;
  }

  page() {
    const figures = withQuery("#/validation", { monitor: this.monitor });
    const paging = h(
      "div",
      { class: "row" },
      button("◀", () => this.turn(-1), { "aria-label": "Earlier page" }),
      button("▶", () => this.turn(1), { "aria-label": "Later page" }),
      h("small", { class: "keys" }, KEYS),
    );
    return h(
      "div",
      { class: "stretch" },
      h(
        "div",
        { class: "row title" },
        h("h1", {}, "Is there a seizure in this minute?"),
        h("span", { class: "tag caution" }, "Review: not live"),
        this.about,
        h("div", { class: "row end" }, h("a", { class: "button", href: figures }, "Figures")),
      ),
      h(
        "section",
        { class: "card eeg", "aria-label": "Stored EEG" },
        this.controls.root,
        h("div", { class: "fill" }, this.eeg.canvas, this.cover),
        paging,
        this.answers,
      ),
    );
  }

  async next() {
    this.stretch = this.revealed = null;
    this.seizures = [{}];
    setText(this.cover, "Drawing a stretch…");
    this.update();
    try {
      this.stretch = await (
        await request("POST", url("/stretches", { monitor: this.monitor }))
      ).json();
      if (!this.stretch) return setText(this.cover, "No stored EEG is left to read.");
      this.eeg.source = { path: `/stretches/${this.stretch.id}`, monitor: this.monitor };
      this.seen_t = this.stretch.from_t;
      await this.turnTo(this.stretch.from_t);
      setText(this.cover, "");
    } catch (error) {
      setText(this.cover, `No stretch: ${messageOf(error)}`);
    }
  }

  /** @param {number} way */
  turn(way) {
    return this.turnTo(this.eeg.from + way * this.pageS);
  }

  /** @param {number} t */
  async turnTo(t) {
    if (!this.stretch || !(await this.eeg.turnTo(t))) return;
    if (this.eeg.from <= this.seen_t) this.seen_t = Math.max(this.seen_t, this.eeg.to);
    this.controls.update();
    this.update();
  }

  /** @returns {import("./review-eeg.js").Pointers} */
  pointers() {
    /** @type {[string, number|undefined][]} */
    const moments = [
      ["Stretch begins", this.stretch?.from_t],
      ["Stretch ends", this.stretch?.to_t],
    ];
    for (const { onset_t, end_t } of this.seizures)
      moments.push(["Onset", onset_t], ["End", end_t]);
    return { channels: [], moments, notes: [], events: [] };
  }

  /** @param {"onset_t"|"end_t"} end @param {number|null} t */
  draw(end, t) {
    if (t === null || this.revealed || !this.stretch) return;
    this.seizures[this.seizures.length - 1][end] = Math.round(t);
    this.update();
  }

  /** @param {Drawn[]} seizures */
  redraw(seizures) {
    this.seizures = seizures;
    this.update();
  }

  update() {
    const { stretch, revealed, seizures, seen_t } = this;
    const age = stretch && patientWords({ patient: "", gestational_weeks: null, ...stretch });
    const unseen_s = stretch ? Math.max(0, stretch.to_t - seen_t) : 0;
    setText(
      this.about,
      stretch ? `Age: ${age || "not given"}. You have read ${stretch.answered}.` : "",
    );
    show(this.answers, [stretch?.id, revealed, seizures, unseen_s], () =>
      revealed ? this.opinion(revealed) : stretch ? this.choices(unseen_s) : [],
    );
    this.eeg.draw();
  }

  /** @param {number} unseen_s */
  choices(unseen_s) {
    const drawn = this.seizures.filter((each) => Object.keys(each).length);
    const at = (/** @type {number|undefined} */ t) => (t ? clock(t) : "?");
    const times = drawn.map(({ onset_t, end_t }) => `${at(onset_t)} to ${at(end_t)}`);
    return [
      ...["Seizure", "No seizure", "Unsure"].map((words, key) =>
        button(`${key + 1} ${words}`, () => this.answer(key + 1), { "data-key": words }),
      ),
      unseen_s > 0 && h("span", { class: "caution" }, `${unseen_s} s are still to be seen.`),
      drawn.length > 0 && h("span", {}, `Seizure: ${times.join("; ")}`),
      drawn.length > 0 && button("Add another", () => this.redraw([...drawn, {}])),
      drawn.length > 0 && button("Clear", () => this.redraw([{}])),
    ];
  }

  /** @param {Revealed} revealed */
  opinion({ kind, bed, stay }) {
    const href = reviewAddress(bed, { stay, from: this.stretch?.from_t });
    return [
      button("Next", () => this.next(), { class: "primary" }),
      h("b", { role: "status" }, `Saved. ${OPINIONS[kind]}`),
      h("a", { class: "button", href }, "Open in Review"),
    ];
  }

  /** @param {number} choice 1 for a seizure, 2 for none, 3 for unsure */
  async answer(choice) {
    const { stretch, monitor } = this;
    if (!stretch || this.revealed || this.isBusy) return;
    const seizures = this.seizures.filter((each) => Object.keys(each).length);
    if (this.seen_t < stretch.to_t) throw new Error("Page through the whole minute first.");
    if (choice === 2 && seizures.length)
      throw new Error("You have drawn a seizure. Clear it first.");
    if ((choice === 1 && !seizures.length) || seizures.some((it) => !(it.onset_t && it.end_t)))
      throw new Error("Click the seizure's onset, and Shift-click its end.");
    const body = { seizures, unsure: choice === 3 };
    this.isBusy = true;
    this.revealed = await send("POST", `/stretches/${stretch.id}/answer`, body, {
      monitor,
    }).finally(() => {
      this.isBusy = false;
    });
    this.update();
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    this.controls.key(event);
    const way = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 }[event.key];
    if (way) attempt(() => this.turn(way));
    else if ("123".includes(event.key)) attempt(() => this.answer(Number(event.key)));
    else if (event.key.toLowerCase() === "n" && this.revealed) this.next();
  }
}

/** @param {URLSearchParams} asked @returns {import("../core/types.js").View} */
export function stretchView(asked) {
  const reader = new StretchReader(asked.get("monitor"));
  reader.next();
  return {
    root: reader.page(),
    key: (event) => reader.key(event),
    leave: () => reader.eeg.resizing.disconnect(),
  };
}
