/** All trends of a bed on one time axis. A click opens the EEG of that moment. */

import { bedPath, get } from "../core/api.js";
import { block, label, palette, surface } from "../core/canvas.js";
import { attempt, field, h, select } from "../core/dom.js";
import { clock } from "../core/format.js";
import { bedOf, recall, remember } from "../core/state.js";
import { BANDS, PANELS } from "./panels.js";

/** @import { Entry } from "../core/types.js" */

/** @type {[number, string][]} */
const SPANS = [
  [600, "10 min"],
  [3600, "1 h"],
  [4 * 3600, "4 h"],
  [12 * 3600, "12 h"],
  [24 * 3600, "24 h"],
];
const TICKS_S = [60, 120, 300, 600, 1800, 3600, 7200, 14_400];
const [LEFT, TOP, AXIS, GAP] = [176, 16, 18, 3];

export class TrendChart {
  /** @param {string} bed @param {(t: number) => void} open */
  constructor(bed, open) {
    this.bed = bed;
    this.span = recall("trend-span", 600);
    this.end = 0;
    this.loadedAt = -Infinity;
    this.requests = 0;
    /** @type {import("./panels.js").Trends|null} */
    this.trends = null;
    /** @type {Entry[]} */
    this.entries = [];
    this.canvas = h("canvas", {
      class: "trend-canvas",
      role: "img",
      "aria-label": "Trends. A click opens the EEG of that moment.",
    });
    this.canvas.addEventListener(
      "click",
      ({ offsetX }) => offsetX > LEFT && open(this.timeAt(offsetX)),
    );
    this.canvas.addEventListener("pointermove", ({ offsetX }) => {
      this.canvas.title = offsetX > LEFT ? `Open the EEG at ${clock(this.timeAt(offsetX))}` : "";
    });
    const choice = select(SPANS, this.span);
    choice.addEventListener("change", () => {
      this.span = Number(choice.value);
      remember("trend-span", this.span);
      attempt(() => this.load(this.end));
    });
    this.control = field("Trends", choice);
    this.resizing = new ResizeObserver(() => this.draw());
    this.resizing.observe(this.canvas);
  }

  /** Reload when about a column's worth has been added. @param {number} end */
  follow(end) {
    const due =
      end - this.end >= Math.max(4, this.span / 900) && performance.now() - this.loadedAt > 2000;
    if (due) this.load(end).catch(() => {}); // a lost connection has its own banner
  }

  /** @param {number} end */
  async load(end) {
    this.loadedAt = performance.now();
    this.requests += 1;
    const [mine, columns] = [
      this.requests,
      Math.max(100, Math.min(900, Math.round(this.canvas.clientWidth - LEFT))),
    ];
    const query = { from_t: Math.max(0, end - this.span), to_t: end, columns };
    const [trends, entries] = await Promise.all([
      get(bedPath(this.bed, "/trends"), query),
      get(bedPath(this.bed, "/events")),
    ]);
    if (mine !== this.requests) return;
    trends.target = bedOf(this.bed)?.suppression_target;
    Object.assign(this, { trends, entries, end });
    this.draw();
    this.canvas.dataset.span = String(this.span);
  }

  /** @param {number} x */
  timeAt(x) {
    return Math.round(this.end - this.span * (1 - (x - LEFT) / (this.canvas.clientWidth - LEFT)));
  }

  draw() {
    const [{ pen, width, height }, colours, { trends }] = [surface(this.canvas), palette(), this];
    pen.clearRect(0, 0, width, height);
    if (!trends || !width) return;
    const xOf = (/** @type {number} */ t) =>
      LEFT + Math.max(0, Math.min(1, 1 + (t - this.end) / this.span)) * (width - LEFT);
    const unit = (height - TOP - AXIS) / PANELS.reduce((sum, panel) => sum + panel.weight, 0);
    let top = TOP;
    for (const { title, scale, weight, draw } of PANELS) {
      const [size, start] = [weight * unit - GAP, top];
      block(pen, colours.paper, [LEFT, start, width - LEFT, size]);
      label(pen, title, 0, start + size / 2, colours.text);
      label(pen, scale, LEFT - 6, start + size / 2, colours.muted, "right");
      const x = (/** @type {number} */ column) => xOf(trends.from_t + column * trends.step_s);
      draw({ pen, x, y: (share) => start + size * (1 - Math.max(0, Math.min(1, share))) }, trends);
      top += weight * unit;
    }
    Object.entries(BANDS).forEach(([name, colour], at) => {
      label(pen, name, LEFT - 58 + 14 * at, top - unit * 0.6, colour);
    });
    const every = TICKS_S.find((step) => (step / this.span) * (width - LEFT) > 70) ?? 21_600;
    for (let t = Math.floor(this.end / every) * every; t > this.end - this.span; t -= every) {
      block(pen, colours.muted, [xOf(t), height - AXIS - GAP, 1, 5]);
      if (xOf(t) < width - 18)
        label(pen, clock(t).slice(0, 5), xOf(t), height - 7, colours.muted, "center");
    }
    for (const { kind, onset_t, mark } of this.entries) {
      if (!["drug", "care"].includes(kind) || onset_t < this.end - this.span) continue;
      const [x, words] = [
        Math.min(xOf(onset_t), width - 2),
        `${kind === "drug" ? "◆" : "●"} ${mark?.note || kind}`.slice(0, 30),
      ];
      block(pen, colours.text, [x, TOP - 3, 1.5, height - TOP - AXIS]);
      label(
        pen,
        words,
        x + (x > width - 160 ? 2 : -4),
        7,
        colours.text,
        x > width - 160 ? "right" : "left",
      );
    }
  }
}
