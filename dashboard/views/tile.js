/** One bed on the ward. */

import { acknowledge, settling } from "../core/answering.js";
import { bedPath, get } from "../core/api.js";
import { block, palette, surface } from "../core/canvas.js";
import { button, h, setText } from "../core/dom.js";
import { alarmsInOrder, may, unanswered } from "../core/state.js";
import { Sweep } from "../eeg/sweep.js";
import { Tape, USUAL } from "../eeg/tape.js";
import { drawProbability } from "../trends/panels.js";
import { bedStatus } from "./status.js";

/** @import { Alarm, Bed } from "../core/types.js" */

const [HOUR_S, COLUMN_S] = [3600, 20];
const COLUMNS = HOUR_S / COLUMN_S;
const RELOAD_MS = 60_000;

export class Tile {
  /** @param {Bed} bed */
  constructor(bed) {
    this.bed = bed;
    this.status = bedStatus();
    this.name = h("a", { href: `#/bed/${encodeURIComponent(bed.id)}` });
    this.trend = h("canvas", {
      class: "hour",
      role: "img",
      "aria-label": "Seizure probability over the last hour",
    });
    this.tape = new Tape({ ...USUAL, montage: "glance", seconds: 10, high: 30 });
    this.sweep = new Sweep(
      h("canvas", { class: "glance", role: "img", "aria-label": "Live EEG" }),
      this.tape,
      true,
    );
    /** The most urgent, which is the one that the button answers. @type {Alarm|undefined} */
    this.alarm = undefined;
    const answer = () => this.alarm && acknowledge(this.alarm);
    this.answer = button("Acknowledge", answer, { class: "answer" });
    /** By column number since 1970: [probability, alarm, assessed]. @type {Map<number, (number|null)[]>} */
    this.columns = new Map();
    this.loadedAt = -Infinity;
    this.needsDrawing = true;
    const { headline, reason, findings, tags, figures } = this.status;
    const foot = h(
      "div",
      { class: "foot" },
      this.trend,
      h("span", { class: "ago" }, "1 h"),
      this.answer,
    );
    const head = h("div", { class: "head" }, h("h2", {}, this.name), tags);
    this.root = h(
      "article",
      { class: "tile", "data-bed": bed.id },
      head,
      headline,
      reason,
      findings,
      this.sweep.canvas,
      figures,
      foot,
    );
  }

  /** @param {Bed} bed */
  update(bed) {
    this.needsDrawing ||= bed.time_t !== this.bed.time_t;
    this.bed = bed;
    this.sweep.speed = bed.speed;
    this.status.update(bed);
    setText(this.name, bed.name);
    const alarm = alarmsInOrder(bed.id).find(unanswered);
    Object.assign(this.root.dataset, { state: bed.state, priority: alarm?.priority ?? "" });
    this.alarm = alarm;
    this.answer.hidden = !(alarm && may("clinician"));
    this.answer.disabled = settling();
    this.answer.title = alarm?.title ?? "";
    if (bed.time_t === null) return;
    if (bed.probability !== null) {
      const column = Math.floor(bed.time_t / COLUMN_S);
      const [probability, alarmed] = this.columns.get(column) ?? [];
      this.columns.set(column, [
        Math.max(probability ?? 0, bed.probability),
        alarmed || Number(bed.state === "seizure"),
        1,
      ]);
    }
    if (performance.now() - this.loadedAt > RELOAD_MS / Math.min(bed.speed, 20))
      this.load(bed.time_t).catch(() => {});
  }

  /** @param {number} end */
  async load(end) {
    this.loadedAt = performance.now();
    const first = Math.floor(end / COLUMN_S) - COLUMNS + 1;
    const query = {
      from_t: first * COLUMN_S,
      to_t: (first + COLUMNS) * COLUMN_S,
      columns: COLUMNS,
      only: "probability,alarm,assessed",
    };
    const { probability, alarm, assessed } = await get(bedPath(this.bed.id, "/trends"), query);
    this.columns = new Map(
      probability.map((/** @type {number} */ value, /** @type {number} */ at) => [
        first + at,
        [value, alarm[at], assessed[at]],
      ]),
    );
    this.needsDrawing = true;
  }

  drawTrend() {
    this.needsDrawing = false;
    const { pen, width, height } = surface(this.trend);
    block(pen, palette().paper, [0, 0, width, height]);
    const first = Math.floor((this.bed.time_t ?? 0) / COLUMN_S) - COLUMNS + 1;
    const [probability, alarm, assessed] = [0, 1, 2].map((part) =>
      Array.from({ length: COLUMNS }, (_, at) => this.columns.get(first + at)?.[part] ?? null),
    );
    drawProbability(
      { pen, x: (at) => (at * width) / COLUMNS, y: (share) => (height - 1) * (1 - share) },
      { probability, alarm, assessed },
    );
  }
}
