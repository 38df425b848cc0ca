/** Drawing EEG: negative up, a line each second, and gaps and bad channels as what they are. */

import { block, label, palette, sideColour } from "../core/canvas.js";
import { clock } from "../core/format.js";

/** @import { Surface } from "../core/canvas.js" */
/** @import { Tape } from "./tape.js" */

const PX_PER_MM = 96 / 25.4;
const GROUP_GAP = 0.45;

export class Paper {
  /** @param {Surface} surface @param {Tape} tape @param {boolean} bare without names, times or scale */
  constructor(surface, tape, bare = false) {
    this.pen = surface.pen;
    this.tape = tape;
    this.bare = bare;
    this.left = bare ? 0 : 72;
    this.width = surface.width;
    this.height = surface.height;
    this.bottom = surface.height - (bare ? 0 : 20);
    this.secondPx = (surface.width - this.left) / tape.settings.seconds;
    let place = 0.9;
    const places = tape.rows.map((row, at) => {
      if (at) place += 1 + (row.group === tape.rows[at - 1].group ? 0 : GROUP_GAP);
      return place;
    });
    this.rowPx = this.bottom / (place + 0.9);
    this.ys = places.map((each) => each * this.rowPx);
    this.pxPerUv = bare ? this.rowPx / 170 : PX_PER_MM / tape.settings.gain;
  }

  /** @param {string[]} emphasised rows to name in bold */
  clear(emphasised = []) {
    const { pen } = this;
    block(pen, palette().paper, [0, 0, this.width, this.height]);
    if (this.bare) return;
    this.tape.rows.forEach((row, at) => {
      const marked = emphasised.includes(row.name);
      if (marked) block(pen, palette().text, [2, this.ys[at] - 8, this.left - 6, 16]);
      label(
        pen,
        row.name,
        this.left - 8,
        this.ys[at],
        marked ? palette().paper : sideColour(row.side),
        "right",
      );
    });
  }

  /** Repaint from time `from` to `to`, with `origin` at the left edge. @param {number} origin @param {number} from @param {number} to */
  paint(origin, from, to) {
    const { pen } = this;
    const [x0, x1] = [from, to].map((t) => this.snapped(this.left + (t - origin) * this.secondPx));
    if (x1 <= x0) return;
    pen.save();
    pen.beginPath();
    pen.rect(x0, 0, x1 - x0, this.height);
    pen.clip();
    block(pen, palette().paper, [x0, 0, x1 - x0, this.height]);
    for (let t = Math.floor(from) - 1; t < to; t += 1)
      this.background(t, this.left + (t - origin) * this.secondPx);
    const margin = 3 / this.secondPx;
    for (let row = 0; row < this.ys.length; row += 1)
      this.trace(row, origin, from - margin, to + margin);
    pen.restore();
  }

  /** @param {number} x */
  snapped(x) {
    return Math.round(x * devicePixelRatio) / devicePixelRatio;
  }

  /** @param {number} t @param {number} x */
  background(t, x) {
    const { pen, secondPx, bottom } = this;
    const [colours, second] = [palette(), this.tape.seconds.get(t)];
    if (!second) block(pen, colours.shade, [x, 0, secondPx, bottom]);
    else if (second.frame.alarm && !this.bare) block(pen, colours.high, [x, 0, secondPx + 1, 4]);
    block(pen, colours.grid, [Math.round(x), 0, 1, bottom]);
    if (this.bare) return;
    if (t % Math.ceil(110 / secondPx) === 0)
      label(pen, clock(t), x + 3, bottom + 11, colours.muted);
    if (!second && (this.tape.seconds.has(t - 1) || t % 5 === 0))
      label(pen, "No data", x + 4, 14, colours.muted);
    second?.bad.forEach((bad, row) => {
      if (bad)
        block(pen, colours.medium, [x, this.ys[row] - this.rowPx / 2, secondPx, this.rowPx], 0.14);
    });
  }

  /** @param {number} row @param {number} origin @param {number} from @param {number} to */
  trace(row, origin, from, to) {
    const { pen, secondPx, pxPerUv } = this;
    const reach = this.rowPx * (this.ys.length > 4 ? 4 : 1.5);
    for (let t = Math.floor(from); t < to; t += 1) {
      const second = this.tape.seconds.get(t);
      if (!second) continue;
      const values = second.traces[row];
      const xOf = (/** @type {number} */ at) =>
        this.left + (t - origin + at / values.length) * secondPx;
      const yOf = (/** @type {number} */ uv) =>
        this.ys[row] + Math.max(-reach, Math.min(reach, uv * pxPerUv));
      pen.beginPath();
      const before = this.tape.seconds.get(t - 1)?.traces[row];
      const step = Math.max(1, Math.floor((2 * values.length) / (secondPx * devicePixelRatio)));
      const first = Math.max(0, Math.floor(((from - t) * values.length) / step) - 1) * step;
      if (before && !first) pen.lineTo(xOf(-1), yOf(before[before.length - 1]));
      for (const at of extremes(
        values,
        first,
        Math.min(values.length, (to - t) * values.length + step),
        step,
      )) {
        pen.lineTo(xOf(at), yOf(values[at]));
      }
      pen.strokeStyle = second.bad[row] ? palette().muted : sideColour(this.tape.rows[row].side);
      pen.lineWidth = 1;
      pen.lineJoin = "bevel";
      pen.stroke();
    }
  }

  /** In the margin, where no trace covers it. */
  scaleBar() {
    const uv = [1000, 500, 200, 100, 50, 20, 10].find((size) => size * this.pxPerUv <= 40) ?? 5;
    const [px, { text }] = [uv * this.pxPerUv, palette()];
    block(this.pen, text, [3, this.height - px - 3, 2, px]);
    label(this.pen, `${uv} µV`, 9, this.height - 9, text);
  }
}

/**
 * The places of the lowest and the highest value in each step, in order, so that no spike is lost.
 * @param {Float32Array} values @param {number} first @param {number} end @param {number} step
 */
export function extremes(values, first, end, step) {
  const kept = [];
  for (let start = first; start < end; start += step) {
    let [low, high] = [start, start];
    for (let at = start + 1; at < Math.min(start + step, values.length); at += 1) {
      if (values[at] < values[low]) low = at;
      if (values[at] > values[high]) high = at;
    }
    kept.push(Math.min(low, high));
    if (low !== high) kept.push(Math.max(low, high));
  }
  return kept;
}
