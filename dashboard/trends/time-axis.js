/** The time axis that all trends share, and the marks of drugs, care and annotations above them. */

import { block, label, palette, surface } from "../core/canvas.js";
import { h } from "../core/dom.js";
import { clock, day, sinceMidnight } from "../core/format.js";

/** The room for a trend's own axis. */
export const LEFT = 40;
const STEPS_S = [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200];
const TICK_PX = 62;
/** @type {Record<string, string>} */
const SIGNS = { drug: "◆", care: "●", annotation: "▲" };

export class TimeAxis {
  constructor() {
    this.from = 0;
    this.to = 1;
    this.width = 0;
    /** @type {import("../core/types.js").Entry[]} */
    this.marks = [];
    this.lane = h("canvas", { class: "drug-lane", role: "img", "aria-label": "No drugs or care" });
    this.canvas = h("canvas", {
      class: "time-axis",
      tabindex: 0,
      role: "slider",
      "aria-label": "Moment in the trends. Arrows move it, and Enter opens its EEG",
      "aria-valuenow": 100,
    });
  }

  get secondPx() {
    return (this.width - LEFT) / (this.to - this.from);
  }

  /** A time outside the span is put at its edge. @param {number} t */
  xOf(t) {
    return this.unclampedXOf(Math.max(this.from, Math.min(this.to, t)));
  }

  /** @param {number} t */
  unclampedXOf(t) {
    return LEFT + (t - this.from) * this.secondPx;
  }

  /** @param {number} x */
  timeAt(x) {
    return this.from + ((x - LEFT) / (this.width - LEFT)) * (this.to - this.from);
  }

  /** @param {number} plotsPx the width of the trends, which a scroll bar may lessen */
  draw(plotsPx) {
    for (const canvas of [this.lane, this.canvas]) canvas.style.width = `${plotsPx}px`;
    const [{ pen, width, height }, { muted, text }] = [surface(this.canvas), palette()];
    this.width = width;
    pen.clearRect(0, 0, width, height);
    const step = STEPS_S.find((each) => each * this.secondPx > TICK_PX) ?? 86_400;
    for (let t = this.to - (sinceMidnight(this.to) % step); t >= this.from; t -= step) {
      const [x, isMidnight] = [this.xOf(t), sinceMidnight(t) === 0];
      const words = isMidnight ? day(t) : clock(t).slice(0, step < 60 ? 8 : 5);
      block(pen, muted, [x - 0.5, 0, 1, 5]);
      if (x + pen.measureText(words).width / 2 < width)
        label(pen, words, x, 13, isMidnight ? text : muted, "center");
    }
    this.drawMarks();
  }

  /** A name gives way to the next mark, which then says how many it hides. */
  drawMarks() {
    const [{ pen, width, height }, { text, card }] = [surface(this.lane), palette()];
    pen.clearRect(0, 0, width, height);
    for (const [at, { kind, onset_t, mark }] of this.marks.entries()) {
      const hidden = at - this.marks.findIndex((it) => (onset_t - it.onset_t) * this.secondPx < 12);
      const name = (mark?.note || kind).slice(0, 30) + (hidden > 0 ? ` +${hidden}` : "");
      const sign = SIGNS[kind];
      const [x, size] = [this.xOf(onset_t), pen.measureText(`${sign} ${name}`).width];
      const fits = x + size < width;
      const start = fits ? x - 5 : Math.min(width, x + 5) - size;
      block(pen, card, [start - 2, 0, size + 4, height]);
      label(pen, fits ? `${sign} ${name}` : `${name} ${sign}`, start, height / 2, text);
    }
    const said = this.marks.map((it) => `${clock(it.onset_t)} ${it.mark?.note || it.kind}`);
    this.lane.setAttribute("aria-label", said.join("; ") || "No drugs or care");
  }
}
