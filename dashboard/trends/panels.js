/** What the screen adds to each trend's definition: its values in words, and when it is shown. */

import { percent, score } from "../core/format.js";
import { BIN_HZ, DEFINITIONS, STATES } from "./definitions.js";
import { stateName } from "./plots.js";

/** @import { Panel as Definition } from "../core/records.js" */
/** @import { Trends } from "./plots.js" */

/**
 * `read` gives one column in words. `usual` says whether it is shown until someone chooses.
 * @typedef {(trends: Trends, column: number, definition: Definition) => string|null} Read
 * @typedef {Definition & {read: Read, usual: (trends: Trends) => boolean}} Panel
 */

const SIDE_NAMES = ["left", "right"];
const PERIODIC_WORTH_A_TREND_S = 120;

/** By the first word of a trend's id. @type {Record<string, Read>} */
const READ = {
  score: ({ probability, alarm }, at) =>
    probability[at] === null ? null : `${score(probability[at])}${alarm[at] ? ", alarm" : ""}`,
  seizures({ seizures }, at, { layers }) {
    const there = layers.filter(({ index }) => seizures[at][Number(index)]);
    return there.map(({ name }) => name).join(", ") || "none";
  },
  burden: share,
  suppression: share,
  aeeg({ aeeg_uv }, at, { layers }) {
    const [low, high] = aeeg_uv[at][Number(layers[0].index)];
    return low === null ? null : `${Math.round(low)}–${Math.round(high)} µV`;
  },
  spectrogram({ spectrum_db }, at, { layers }) {
    const bins = spectrum_db[at][Number(layers[0].index)];
    if (bins[0] === null) return null;
    const peak = Math.max(...bins);
    return `peak ${(bins.indexOf(peak) + 1) * BIN_HZ} Hz, ${Math.round(peak)} dB`;
  },
  background({ background, voltage_uv }, at) {
    /** @type {(number|null)[]} */
    const sizes = voltage_uv[at];
    if (sizes.every((uv) => uv === null) && !background[at].some(Boolean)) return null;
    const said = sizes.map((uv, side) => {
      const state = stateName(STATES[background[at][side] - 1] ?? "normal");
      return `${SIDE_NAMES[side]} ${state}${uv === null ? "" : `, ${Math.round(uv)} µV`}`;
    });
    return said.join("; ");
  },
  pauses: ({ burst_interval_s: usual, longest_pause_s: longest }, at) =>
    usual[at]
      ? `${Math.round(usual[at])} s, longest ${Math.round(longest[at] ?? usual[at])} s`
      : "none",
  heart: ({ heart_per_min: rates }, at) => (rates[at] ? String(Math.round(rates[at])) : "no ECG"),
  spikes: (trends, at) => bySide(trends.spikes_per_min[at], "other", (rate) => rate.toFixed(1)),
  periodic: pattern,
  rhythmic: pattern,
  asymmetry({ asymmetry }, at) {
    const value = asymmetry[at];
    return value === null ? null : `${percent(Math.abs(value))} ${value > 0 ? "right" : "left"}`;
  },
  bands({ band_db }, at, { layers }) {
    if (band_db[at][0] === null) return null;
    return layers.map(({ name }, band) => `${name} ${Math.round(band_db[at][band])}`).join(" ");
  },
};

/** The others are shown only when chosen. @type {Record<string, Panel["usual"]>} */
const USUAL = {
  score: () => true,
  seizures: ({ seizures }) => Boolean(seizures?.flat().some(Boolean)),
  aeeg: () => true,
  spectrogram: () => true,
  background: ({ background }) => background.flat().some(Boolean),
  pauses: ({ intervals }) => Boolean(intervals),
  heart: ({ heart_per_min: rates }) => rates.some(Boolean),
  suppression: ({ target, suppression }) =>
    Boolean(target) || suppression.some((/** @type {number} */ value) => value >= 0.5),
  periodic({ patterns, step_s }) {
    let seconds = 0;
    for (const [left, right, both] of patterns) seconds += (left + right + both) * step_s;
    return seconds >= PERIODIC_WORTH_A_TREND_S;
  },
};

/** @type {Panel[]} */
export const PANELS = DEFINITIONS.map((definition) => {
  const [kind] = definition.id.split("-");
  return { ...definition, read: READ[kind], usual: USUAL[kind] ?? (() => false) };
});

/** @type {Read} */
function share(trends, at, { layers }) {
  const value = trends[layers[0].field][at];
  return value === null ? null : percent(value);
}

/** @type {Read} */
function pattern({ patterns }, at, { layers }) {
  const first = Number(layers[0].index);
  return bySide(patterns[at].slice(first, first + 3), "generalised", percent);
}

/** @param {(number|null)[]} values @param {string} third @param {(value: number) => string} words */
function bySide(values, third, words) {
  if (values[0] === null) return "not looked for";
  const said = values.map((value, at) => value && `${SIDE_NAMES[at] ?? third} ${words(value)}`);
  return said.filter(Boolean).join(", ") || "none";
}
