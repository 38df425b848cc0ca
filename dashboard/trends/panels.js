/** How each trend is drawn. docs/dashboard.md says what each means. */

import { block, palette } from "../core/canvas.js";

/**
 * A trend's box: `x(column)` is a column's left edge, and `y(share)` rises from 0 to 1.
 * @typedef {{pen: CanvasRenderingContext2D, x: (column: number) => number, y: (share: number) => number}} Box
 * @typedef {Record<string, any>} Trends
 * @typedef {{title: string, scale: string, weight: number, draw: (box: Box, trends: Trends) => void}} Panel
 */

const HEAT = [
  [10, 14, 40],
  [38, 70, 150],
  [30, 160, 150],
  [230, 215, 70],
  [255, 250, 230],
];
export const BANDS = { δ: "#a78bfa", θ: "#2bb3c0", α: "#4caf50", β: "#e08a1e" };

/** @param {Box} box @param {(number[]|null)[]} spans low and high, for each column @param {string} colour */
function bars({ pen, x, y }, spans, colour, opacity = 1) {
  pen.beginPath();
  spans.forEach((span, at) => {
    if (span) pen.rect(x(at), y(span[1]), x(at + 1) - x(at), Math.max(1, y(span[0]) - y(span[1])));
  });
  pen.fillStyle = colour;
  pen.globalAlpha = opacity;
  pen.fill();
  pen.globalAlpha = 1;
}

/** @param {(number|null)[]} values @param {(at: number) => boolean} [where] */
const fromZero = (values, where = () => true) =>
  values.map((value, at) => (value === null || !where(at) ? null : [0, value]));

/** @param {Box} box @param {number[]} shares */
function rules({ pen, x, y }, shares) {
  for (const share of shares)
    block(pen, palette().line, [x(0), Math.round(y(share)), x(Infinity) - x(0), 1], 0.7);
}

/** @param {Box} box @param {Trends} trends */
export function drawProbability(box, { probability, alarm, assessed }) {
  const colours = palette();
  const whole = (/** @type {boolean} */ yes) => (yes ? [0, 1] : null);
  bars(
    box,
    assessed.map((/** @type {number|null} */ share) => whole(share !== null && share < 0.5)),
    colours.medium,
    0.3,
  );
  bars(
    box,
    alarm.map((/** @type {number|null} */ on) => whole(Boolean(on))),
    colours.high,
    0.25,
  );
  bars(
    box,
    fromZero(probability, (at) => !alarm[at]),
    colours.accent,
  );
  bars(
    box,
    fromZero(probability, (at) => alarm[at]),
    colours.high,
  );
}

/** @param {number} uv linear to 10 µV, logarithmic to 100 */
const aeegShare = (uv) => (uv < 10 ? uv / 20 : Math.log10(uv) / 2);

/** @param {0|1} side @returns {Panel["draw"]} */
const aeeg = (side) => (box, trends) => {
  rules(box, [0.25, 0.5]);
  const spans = trends.aeeg_uv.map((/** @type {any[][]} */ both) =>
    both[side][0] === null ? null : both[side].map(aeegShare),
  );
  bars(box, spans, palette()[side ? "right" : "left"]);
};

/** @param {0|1} side @returns {Panel["draw"]} */
const spectrogram =
  (side) =>
  ({ pen, x, y }, { spectrum_db: columns }) => {
    const bins = columns[0][side].length;
    const image = new ImageData(columns.length, bins);
    columns.forEach((/** @type {(number|null)[][]} */ both, /** @type {number} */ at) => {
      both[side].forEach((decibels, bin) => {
        if (decibels !== null)
          image.data.set(heat((decibels + 10) / 45), 4 * ((bins - 1 - bin) * columns.length + at));
      });
    });
    const picture = new OffscreenCanvas(image.width, image.height);
    picture.getContext("2d")?.putImageData(image, 0, 0);
    pen.drawImage(picture, x(0), y(1), x(columns.length) - x(0), y(0) - y(1));
  };

/** @param {number} share */
function heat(share) {
  const place = Math.max(0, Math.min(0.999, share)) * (HEAT.length - 1);
  const [low, high] = [HEAT[Math.floor(place)], HEAT[Math.floor(place) + 1]];
  return [...low.map((value, at) => value + (high[at] - value) * (place % 1)), 255];
}

/** @type {Panel["draw"]} */
function asymmetry(box, trends) {
  /** @param {number} sign */
  const towards = (sign) =>
    trends.asymmetry.map((/** @type {number} */ value) =>
      value * sign > 0 ? [0.5, 0.5 + value / 2].sort() : null,
    );
  rules(box, [0.5]);
  bars(box, towards(1), palette().right);
  bars(box, towards(-1), palette().left);
}

/** @type {Panel["draw"]} */
function bandPower({ pen, x, y }, trends) {
  Object.values(BANDS).forEach((colour, band) => {
    pen.beginPath();
    trends.band_db.forEach((/** @type {(number|null)[]} */ powers, /** @type {number} */ at) => {
      const decibels = powers[band];
      if (decibels === null) return;
      if ((trends.band_db[at - 1]?.[band] ?? null) === null) pen.moveTo(x(at), y(decibels / 40));
      pen.lineTo(x(at + 1), y(decibels / 40));
    });
    pen.strokeStyle = colour;
    pen.stroke();
  });
}

/** Against the bed's target range, if it has one. @type {Panel["draw"]} */
function suppression(box, { suppression: shares, target }) {
  bars(box, fromZero(shares), palette().muted);
  if (!target) return;
  const [left, top] = [box.x(0), box.y(target.high)];
  block(box.pen, palette().ok, [left, top, box.x(Infinity) - left, box.y(target.low) - top], 0.35);
}

/** Right is up and left is down; the rest lies across the middle. @type {Panel["draw"]} */
function spikes(box, trends) {
  /** @param {number} side @param {number} down @param {number} up */
  const spans = (side, down, up) =>
    trends.spikes_per_min.map((/** @type {(number|null)[]} */ rates) => {
      const size = Math.log1p(rates[side] ?? 0) / Math.log1p(100) / 2;
      return size ? [0.5 - down * size, 0.5 + up * size] : null;
    });
  rules(box, [0.5]);
  bars(box, spans(0, 1, 0), palette().left);
  bars(box, spans(1, 0, 1), palette().right);
  bars(box, spans(2, 0.5, 0.5), palette().midline);
  shadeUnsearched(box, trends);
}

/** @param {number} first the pattern's left side; then come its right, and generalised @returns {Panel["draw"]} */
const pattern = (first) => (box, trends) => {
  [palette().left, palette().right, palette().midline].forEach((colour, side) => {
    const spans = trends.patterns.map((/** @type {number[]} */ shares) => {
      const below = shares.slice(first, first + side).reduce((sum, share) => sum + share, 0);
      return shares[first + side] ? [below, below + shares[first + side]] : null;
    });
    bars(box, spans, colour);
  });
  shadeUnsearched(box, trends);
};

/** An empty strip would say that there were none. @type {Panel["draw"]} */
function shadeUnsearched(box, { assessed, searched }) {
  const spans = assessed.map((/** @type {number|null} */ share, /** @type {number} */ at) =>
    share !== null && !searched[at] ? [0, 1] : null,
  );
  bars(box, spans, palette().medium, 0.3);
}

/** @type {Panel[]} */
export const PANELS = [
  { title: "Seizure probability", scale: "0–1", weight: 1.25, draw: drawProbability },
  {
    title: "Burden, 5 min",
    scale: "0–100%",
    weight: 0.8,
    draw: (box, trends) => {
      rules(box, [0.5]);
      bars(
        box,
        fromZero(trends.burden, (at) => trends.burden[at] > 0),
        palette().high,
        0.75,
      );
    },
  },
  { title: "aEEG left", scale: "0·10·100 µV", weight: 1.1, draw: aeeg(0) },
  { title: "aEEG right", scale: "0·10·100 µV", weight: 1.1, draw: aeeg(1) },
  { title: "Spectrum left", scale: "0–20 Hz", weight: 1.3, draw: spectrogram(0) },
  { title: "Spectrum right", scale: "0–20 Hz", weight: 1.3, draw: spectrogram(1) },
  { title: "Suppression", scale: "0–100%", weight: 0.9, draw: suppression },
  { title: "Spikes", scale: "to 100/min, R up", weight: 1, draw: spikes },
  { title: "Periodic", scale: "0–100%", weight: 0.65, draw: pattern(0) },
  { title: "Rhythmic delta", scale: "0–100%", weight: 0.65, draw: pattern(3) },
  { title: "Asymmetry", scale: "right up", weight: 0.8, draw: asymmetry },
  { title: "Band power", scale: "", weight: 1.1, draw: bandPower },
];
