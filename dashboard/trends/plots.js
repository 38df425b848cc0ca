/** Drawing a trend from its definition. `Layer` in records.d.ts says what each shape is. */

import { block, label, palette } from "../core/canvas.js";
import { HEAT, SPECTRUM_DB, STATES } from "./definitions.js";

/** @import { Layer, Panel } from "../core/records.js" */

/**
 * A trend's box: `x(column)` is a column's left edge, and `y(height)` rises from 0 to 1.
 * @typedef {{pen: CanvasRenderingContext2D, x: (column: number) => number, y: (height: number) => number, right: number}} Box
 * @typedef {Record<string, any>} Trends
 * @typedef {Box & {layer: Layer, trends: Trends, colour: string, heightOf: (value: number) => number}} Job
 */

/** @param {Box} box @param {Panel} panel @param {Trends} trends */
export function plot(box, { layers, scale }, trends) {
  for (const layer of layers) {
    if (!trends[layer.field]) continue;
    const job = { ...box, layer, trends, colour: colourOf(layer) };
    SHAPES[layer.shape]({ ...job, heightOf: (value) => heightOn(scale, value) });
  }
}

/** @param {Layer} layer */
export function colourOf({ colour }) {
  return /** @type {Record<string, string>} */ (palette())[colour] ?? colour;
}

/** @param {Panel["scale"]} scale @param {number} value */
export function heightOn(scale, value) {
  const next = scale.findIndex(([at]) => at > value);
  if (next <= 0) return next ? 1 : 0;
  const [from, low] = scale[next - 1];
  const [to, high] = scale[next];
  return low + ((high - low) * (value - from)) / (to - from);
}

/** @param {string} state */
export const stateName = (state) => state.replace("_", " ");

/** @type {Record<Layer["when"], (value: number|null, trends: Trends, at: number) => boolean>} */
const WHEN = {
  known: (value) => value !== null,
  alarm: (value, { alarm }, at) => value !== null && alarm[at] > 0,
  calm: (value, { alarm }, at) => value !== null && !alarm[at],
  above: (value) => value !== null && value > 0,
  below: (value) => value !== null && value < 0,
  unassessed: (_, { assessed }, at) => assessed[at] !== null && assessed[at] < 0.5,
  unsearched: (_, { assessed, searched }, at) => assessed[at] !== null && !searched[at],
};

/** @type {Record<Layer["shape"], (job: Job) => void>} */
const SHAPES = {
  shade: (job) => bars(job, () => [0, 1]),
  bars(job) {
    const zero = job.heightOf(0);
    bars(job, (value) => job.layer.reach.map((end) => zero + end * (job.heightOf(value) - zero)));
  },
  range: (job) => bars(job, (ends) => (ends[0] === null ? null : ends.map(job.heightOf))),
  stack(job) {
    const { layer, trends, heightOf } = job;
    bars(job, (value, at) => {
      const under = layer.below.reduce((sum, index) => sum + trends[layer.field][at][index], 0);
      return value ? [heightOf(under), heightOf(under + value)] : null;
    });
  },
  line,
  heat,
  states,
  level({ pen, x, y, right, layer, trends, colour, heightOf }) {
    pen.beginPath();
    pen.setLineDash([4, 4]);
    const level = Math.round(y(heightOf(trends[layer.field]))) + 0.5;
    for (const end of [x(0), right]) pen.lineTo(end, level);
    pen.strokeStyle = colour;
    pen.stroke();
    pen.setLineDash([]);
  },
  target({ pen, x, y, right, layer, trends, colour, heightOf }) {
    const [bottom, top] = Object.values(trends[layer.field]).map((end) => y(heightOf(end)));
    block(pen, colour, [x(0), top, right - x(0), bottom - top], layer.opacity);
  },
};

/** One for each column. @param {Job} job @returns {any[]} */
function valuesOf({ layer, trends }) {
  const { index } = layer;
  const columns = trends[layer.field];
  return index === null ? columns : columns.map((/** @type {any[]} */ all) => all[index]);
}

/** @param {Job} job @param {(value: any, at: number) => number[]|null} endsOf its two heights */
function bars(job, endsOf) {
  const { pen, x, y, layer, trends } = job;
  pen.beginPath();
  valuesOf(job).forEach((value, at) => {
    const ends = WHEN[layer.when](value, trends, at) && endsOf(value, at);
    if (!ends) return;
    const top = y(Math.max(...ends));
    pen.rect(x(at), top, x(at + 1) - x(at), Math.max(1, y(Math.min(...ends)) - top));
  });
  pen.fillStyle = job.colour;
  pen.globalAlpha = layer.opacity;
  pen.fill();
  pen.globalAlpha = 1;
}

/** @param {Job} job */
function line(job) {
  const { pen, x, y, heightOf } = job;
  pen.beginPath();
  valuesOf(job).forEach((value, at, values) => {
    if (value === null) return;
    const level = y(heightOf(value));
    if ((values[at - 1] ?? null) === null) pen.moveTo(x(at), level);
    pen.lineTo(x(at + 1), level);
  });
  pen.strokeStyle = job.colour;
  pen.stroke();
}

/** @param {Job} job */
function heat(job) {
  const { pen, x, y } = job;
  /** @type {(number|null)[][]} */
  const columns = valuesOf(job);
  const bins = columns[0].length;
  const image = new ImageData(columns.length, bins);
  columns.forEach((spectrum, at) => {
    spectrum.forEach((decibels, bin) => {
      if (decibels !== null)
        image.data.set(heatColour(decibels), 4 * ((bins - 1 - bin) * columns.length + at));
    });
  });
  const picture = new OffscreenCanvas(image.width, image.height);
  picture.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(picture, x(0), y(1), x(columns.length) - x(0), y(0) - y(1));
}

/** @param {number} decibels */
function heatColour(decibels) {
  const share = (decibels - SPECTRUM_DB[0]) / (SPECTRUM_DB[1] - SPECTRUM_DB[0]);
  const place = Math.max(0, Math.min(0.999, share)) * (HEAT.length - 1);
  const low = HEAT[Math.floor(place)];
  const high = HEAT[Math.floor(place) + 1];
  return [...low.map((value, at) => value + (high[at] - value) * (place % 1)), 255];
}

/** A graver state is darker, and named where there is room. @param {Job} job */
function states(job) {
  const { pen, x, y, colour } = job;
  const codes = valuesOf(job);
  const [bottom, top] = job.layer.reach.map(y);
  for (let first = 0, end = 1; first < codes.length; first = end, end += 1) {
    while (codes[end] === codes[first]) end += 1;
    if (!codes[first]) continue;
    const width = x(end) - x(first);
    const name = stateName(STATES[codes[first] - 1]);
    const opacity = 0.12 + (0.4 * codes[first]) / STATES.length;
    block(pen, colour, [x(first), top, width, bottom - top - 1], opacity);
    if (pen.measureText(name).width + 8 < width)
      label(pen, name, x(first) + 4, (top + bottom) / 2, palette().text);
  }
}
