/** A tile's seizure score over time. It grows from the live score, and is reloaded now and then. */

import { bedPath, get } from "../core/api.js";
import { block, palette, surface } from "../core/canvas.js";
import { h, setText } from "../core/dom.js";
import { DEFINITIONS } from "./definitions.js";
import { plot } from "./plots.js";

/** @import { Bed } from "../core/types.js" */

const [SCORE] = DEFINITIONS;
const COLUMNS = 180;
const SHORTEST_S = 60;
const FEW_TILES = { longest_s: 4 * 3600, reload_ms: 10_000 };
const MANY_TILES = { longest_s: 3600, reload_ms: 60_000 };

export class ScoreStrip {
  /** @param {Bed} bed @param {boolean} roomy whether there are few tiles */
  constructor(bed, roomy) {
    this.bed = bed;
    this.limits = roomy ? FEW_TILES : MANY_TILES;
    this.canvas = h("canvas", {
      class: "score-strip",
      role: "img",
      "aria-label": "Seizure score over time",
    });
    this.caption = h("span", { class: "ago" });
    /** @type {import("./plots.js").Trends|null} */
    this.trends = null;
    this.loadedAt = -Infinity;
    /** @type {import("../core/canvas.js").Surface|null} */
    this.area = null;
    new ResizeObserver(() => {
      this.area = surface(this.canvas);
      this.draw();
    }).observe(this.canvas);
  }

  /** @param {Bed} bed */
  update(bed) {
    this.bed = bed;
    if (bed.lost) this.loadedAt = -Infinity;
    if (bed.time_t === null || bed.lost || bed.pilot) return;
    if (this.addScore()) this.draw();
    if (performance.now() - this.loadedAt > this.limits.reload_ms / Math.min(bed.speed, 10))
      this.load().catch(() => {});
  }

  /** Whether it changed what is drawn. */
  addScore() {
    const [{ trends }, { probability, time_t, state }] = [this, this.bed];
    if (!trends || probability === null || time_t === null) return false;
    const at = Math.floor((time_t - 1 - trends.from_t) / trends.step_s);
    if (at < 0 || at > 10 * COLUMNS) return false;
    for (const name of ["probability", "alarm", "assessed"])
      while (trends[name].length <= at) trends[name].push(null);
    const [peak, alarm] = [trends.probability[at], Number(state === "seizure")];
    if (peak !== null && probability <= peak && alarm <= trends.alarm[at]) return false;
    trends.probability[at] = Math.max(peak ?? 0, probability);
    trends.alarm[at] ||= alarm;
    trends.assessed[at] = 1;
    return true;
  }

  /** The answer tells where the stored EEG begins, which may call for another span. @returns {Promise<void>} */
  async load(first_t = this.trends?.first_t, isSecondTry = false) {
    this.loadedAt = performance.now();
    const to_t = Math.max(this.bed.time_t ?? 0, this.bed.probability === null ? this.bed.now_t : 0);
    const from_t = Math.max(to_t - this.limits.longest_s, Math.min(first_t ?? to_t, to_t - 1));
    const query = { from_t, to_t, columns: COLUMNS, only: "probability,alarm,assessed" };
    const trends = await get(bedPath(this.bed.id, "/trends"), query);
    const hasMore = trends.first_t < from_t && to_t - from_t < this.limits.longest_s;
    if (trends.first_t && hasMore && !isSecondTry) return this.load(trends.first_t, true);
    this.trends = trends;
    this.addScore();
    this.draw();
  }

  draw() {
    if (!this.area) return;
    const [{ pen, width, height }, { trends }] = [this.area, this];
    block(pen, palette().paper, [0, 0, width, height]);
    if (!trends) return;
    const columns = Math.max(trends.probability.length, SHORTEST_S / trends.step_s);
    const x = (/** @type {number} */ at) => (at / columns) * width;
    plot({ pen, x, y: (share) => (height - 1) * (1 - share), right: width }, SCORE, {
      ...trends,
      alarm_level: this.bed.alarm_level,
    });
    const minutes = Math.round((columns * trends.step_s) / 60);
    const span = minutes < 58 ? `${minutes} min` : `${Math.round(minutes / 6) / 10} h`;
    setText(this.caption, `Score, ${span}`);
  }
}
