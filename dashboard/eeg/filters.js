/** Display filters. They change only what is drawn; the detector has its own. */

/** @typedef {{low: number, high: number, notch: number}} Band */

/** As a share of its frequency, at any sampling rate. */
const NOTCH_WIDTH = 0.1;

/**
 * A first-order low cut, as EEG machines have, then a second-order high cut and a notch.
 * @param {Band} band @param {number} rate
 * @returns {number[][]} sections of [b0, b1, b2, a1, a2]
 */
export function design({ low, high, notch }, rate) {
  const k = Math.tan((Math.PI * low) / rate);
  const sections = [[1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (k + 1), 0]];
  if (high < rate / 2) {
    const turn = (2 * Math.PI * high) / rate;
    const gain = (1 - Math.cos(turn)) / 2;
    sections.push(biquad([gain, 2 * gain, gain], turn, Math.sin(turn) * Math.SQRT1_2));
  }
  if (notch && notch < rate / 2) {
    const turn = (2 * Math.PI * notch) / rate;
    sections.push(biquad([1, -2 * Math.cos(turn), 1], turn, Math.tan((turn * NOTCH_WIDTH) / 2)));
  }
  return sections;
}

/** @param {number[]} zeros @param {number} turn its frequency, in radians a sample @param {number} damping */
function biquad(zeros, turn, damping) {
  return [...zeros, -2 * Math.cos(turn), 1 - damping].map((value) => value / (1 + damping));
}

export class Filter {
  /** @param {number[][]} sections */
  constructor(sections) {
    this.sections = sections;
    this.memory = new Float64Array(2 * sections.length);
    this.level = Number.NaN;
  }

  /** In place. It starts from the first value, so an offset gives no swing. @param {Float32Array} values */
  run(values) {
    const { sections, memory } = this;
    for (let at = 0; at < values.length; at += 1) {
      if (!Number.isFinite(values[at])) {
        values[at] = Number.NaN;
        continue;
      }
      if (Number.isNaN(this.level)) this.level = values[at];
      let value = values[at] - this.level;
      for (let index = 0; index < sections.length; index += 1) {
        const section = sections[index];
        const out = section[0] * value + memory[2 * index];
        memory[2 * index] = section[1] * value - section[3] * out + memory[2 * index + 1];
        memory[2 * index + 1] = section[2] * value - section[4] * out;
        value = out;
      }
      values[at] = value;
    }
    return values;
  }
}
