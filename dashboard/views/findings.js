/** A stay's spikes and patterns in review: their marks on the page, and the steps between them. */

import { get } from "../core/api.js";
import { block, label, sideColour } from "../core/canvas.js";
import { sentence } from "../core/format.js";
import { STATES } from "../trends/definitions.js";
import { stateName } from "../trends/plots.js";

/** @import { Finding } from "../core/types.js" */
/** @import { Paper } from "../eeg/paper.js" */

/** @type {Record<string, string>} */
const NAMES = {
  spike: "spike",
  lpd: "lateralised periodic discharges",
  gpd: "generalised periodic discharges",
  lrda: "lateralised rhythmic delta",
  grda: "generalised rhythmic delta",
};
const BAND = 16;
const FRESH_MS = 3000;

/** @param {Finding} finding */
export function findingWords({ kind, side, frequency_hz }) {
  if (STATES.includes(kind)) return sentence(`${side ? `${side} side: ` : ""}${stateName(kind)}`);
  const name = [side, NAMES[kind] ?? kind].filter(Boolean).join(" ");
  return sentence(frequency_hz ? `${name}, ${frequency_hz} Hz` : name);
}

/** Those that can hold at one time have lanes of their own. @param {Finding} finding */
function laneOf({ kind, side, frequency_hz }) {
  if (frequency_hz) return 1;
  if (kind === "attenuated") return 2;
  return side === "left" ? 4 : 3;
}

export class Findings {
  /** @param {string} path @param {string|undefined} stay */
  constructor(path, stay) {
    this.path = path;
    this.stay = stay;
    this.loadedAt = -Infinity;
    /** Of the whole stay. @type {Finding[]} */
    this.patterns = [];
    /** Of the page. @type {Finding[]} */
    this.spikes = [];
  }

  /** A pattern may have grown since it was loaded. */
  get isStale() {
    return performance.now() - this.loadedAt > FRESH_MS;
  }

  async loadPatterns() {
    this.loadedAt = performance.now();
    this.patterns = await get(`${this.path}/patterns`, { stay: this.stay });
  }

  /** @param {Record<string, string|number|undefined>} query @returns {Promise<Finding[]>} */
  getSpikes(query) {
    return get(`${this.path}/spikes`, { ...query, stay: this.stay });
  }

  /** The nearest spike after `t`, or before it. @param {number} t @param {number} way */
  async spikeBeside(t, way) {
    const span = way > 0 ? { from_t: t + 0.02 } : { to_t: Math.max(0, t - 0.02), latest: "true" };
    return (await this.getSpikes({ ...span, limit: 1 })).at(0);
  }

  /** Patterns are bands at the foot of the EEG, and spikes lines. @param {Paper} paper @param {number} from */
  draw(paper, from) {
    const xOf = (/** @type {number} */ t) => paper.left + (t - from) * paper.secondPx;
    for (const spike of this.spikes) {
      const [x, colour] = [xOf(spike.onset_t), sideColour(spike.side)];
      if (x < paper.left) continue;
      block(paper.pen, colour, [x - 5, 0, 10, paper.bottom], 0.14);
      label(paper.pen, "▼", x, 7, colour, "center");
    }
    for (const pattern of this.patterns) {
      const x = Math.max(paper.left, xOf(pattern.onset_t));
      const end = Math.min(paper.width, xOf(pattern.end_t));
      if (end <= paper.left || x >= paper.width) continue;
      const top = paper.eegBottom - BAND * laneOf(pattern);
      const [colour, words] = [sideColour(pattern.side), findingWords(pattern)];
      const fits = paper.pen.measureText(words).width < end - x - 10;
      block(paper.pen, colour, [x, top, end - x, BAND - 1], 0.16);
      label(paper.pen, fits ? words : pattern.kind.toUpperCase(), x + 5, top + BAND / 2, colour);
    }
  }
}
