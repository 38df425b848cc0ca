/** Display filters. They change only what is drawn; the detector has its own. */

/** @typedef {{low: number, high: number, notch: number}} Band */

/**
 * A first-order low cut, as EEG machines have, then a second-order high cut and a notch.
 * @param {Band} band @param {number} rate
 * @returns {number[][]} sections of [b0, b1, b2, a1, a2]
 */
export function design({ low, high, notch }, rate) {
  const k = Math.tan((Math.PI * low) / rate);
  const sections = [[1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (k + 1), 0]];
  if (high < rate / 2)
    sections.push(
      biquad(high / rate, Math.SQRT1_2, (cos) => [(1 - cos) / 2, 1 - cos, (1 - cos) / 2]),
    );
  if (notch && notch < rate / 2) sections.push(biquad(notch / rate, 10, (cos) => [1, -2 * cos, 1]));
  return sections;
}

/** @param {number} cycles @param {number} q @param {(cos: number) => number[]} zeros */
function biquad(cycles, q, zeros) {
  const [cos, alpha] = [Math.cos(2 * Math.PI * cycles), Math.sin(2 * Math.PI * cycles) / (2 * q)];
  return [...zeros(cos), -2 * cos, 1 - alpha].map((value) => value / (1 + alpha));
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
