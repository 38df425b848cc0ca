/** One page of stored EEG, with what was found and marked on it. */

import { getFrames } from "../core/api.js";
import { block, label, palette, surface } from "../core/canvas.js";
import { h } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { Paper } from "../eeg/paper.js";
import { DEFINITIONS } from "../trends/definitions.js";
import { colourOf } from "../trends/plots.js";

/** @import { Entry } from "../core/types.js" */
/** @import { Tape } from "../eeg/tape.js" */
/** @import { Findings } from "./findings.js" */

/**
 * What to point out: the rows to emphasise, named moments, other people's notes, and the record's events.
 * @typedef {{channels: string[], moments: [string, number|undefined][], notes: Entry[], events: Entry[]}} Pointers
 */

const SEIZURE_LAYERS = DEFINITIONS.find(({ id }) => id === "seizures")?.layers ?? [];
const SETTLING_S = 4;
const LONGEST_NOTE = 40;
/** More would hide the EEG. The list has them all. */
const MOST_NOTES = 40;

export class ReviewEeg {
  /**
   * @param {Tape} tape @param {import("../core/api.js").Stored} source
   * @param {Findings|null} findings @param {() => Pointers} pointers
   */
  constructor(tape, source, findings, pointers) {
    this.tape = tape;
    this.source = source;
    this.findings = findings;
    this.pointers = pointers;
    /** The page that is wanted, and the one that is on the screen. */
    this.from = 0;
    this.drawnFrom = 0;
    this.canvas = h("canvas", { class: "traces", role: "img", "aria-label": "Stored EEG" });
    /** @type {Paper|null} */
    this.paper = null;
    this.resizing = new ResizeObserver(() => this.draw());
    this.resizing.observe(this.canvas);
  }

  get to() {
    return this.from + this.tape.settings.seconds;
  }

  /** Gives the page's frames, or null if another page was asked for meanwhile. @param {number} t */
  async turnTo(t) {
    const [from, { findings }] = [Math.max(SETTLING_S, Math.floor(t)), this];
    this.from = from;
    const [frames, spikes] = await Promise.all([
      getFrames(this.source, from - SETTLING_S, this.to),
      findings?.getSpikes({ from_t: from, to_t: this.to }),
      findings?.isStale && findings.loadPatterns(),
    ]);
    if (this.from !== from) return null;
    if (findings) findings.spikes = spikes ?? [];
    this.tape.load(frames, false);
    this.drawnFrom = from;
    this.draw();
    this.canvas.dataset.from = String(from);
    return frames;
  }

  /** @param {number} x */
  timeAt(x) {
    const { paper } = this;
    return paper && x > paper.left ? this.drawnFrom + (x - paper.left) / paper.secondPx : null;
  }

  draw() {
    const [from, { channels, moments, notes, events }] = [this.drawnFrom, this.pointers()];
    if (!from) return;
    const paper = new Paper(surface(this.canvas), this.tape, channels);
    this.paper = paper;
    paper.clear();
    const { seconds } = this.tape.settings;
    paper.paint(from, from, from + seconds);
    this.findings?.draw(paper, from);
    for (const event of events) this.band(paper, event);
    const onPage = notes.filter(({ onset_t }) => onset_t >= from && onset_t < from + seconds);
    const everyNth = Math.ceil(onPage.length / MOST_NOTES);
    for (const { onset_t, mark } of onPage.filter((_, at) => at % everyNth === 0))
      this.flag(paper, (mark?.note ?? "").slice(0, LONGEST_NOTE), onset_t, 40, palette().muted);
    for (const [name, t] of moments)
      this.flag(paper, name, t ?? 0, name === "Alarm" ? 22 : 4, palette().text);
  }

  /** Along the top of the page. @param {Paper} paper @param {Entry} event */
  band(paper, { kind, onset_t, end_t, opinions }) {
    const xOf = (/** @type {number} */ t) => paper.left + (t - this.drawnFrom) * paper.secondPx;
    const [x, end] = [Math.max(paper.left, xOf(onset_t)), Math.min(paper.width, xOf(end_t))];
    if (end <= x) return;
    const layer = SEIZURE_LAYERS.find(
      ({ name }) => name === (kind === "seizure" ? "confirmed" : kind),
    );
    if (!layer) return;
    block(paper.pen, colourOf(layer), [x, 4, end - x, 16], 0.45);
    const readers = new Set(opinions.map(({ who }) => who).filter(Boolean));
    const words = [sentence(kind), ...readers].join(" · ");
    if (paper.pen.measureText(words).width + 60 < end - x)
      label(paper.pen, words, x + 55, 12, palette().text);
  }

  /** @param {Paper} paper @param {string} words @param {number} t @param {number} y @param {string} colour */
  flag(paper, words, t, y, colour) {
    const x = paper.left + (t - this.drawnFrom) * paper.secondPx;
    if (x < paper.left || x > paper.width) return;
    block(paper.pen, colour, [x, 0, 1.5, paper.bottom]);
    block(paper.pen, colour, [x, y, paper.pen.measureText(words).width + 10, 16]);
    label(paper.pen, words, x + 5, y + 8, palette().paper);
  }
}
