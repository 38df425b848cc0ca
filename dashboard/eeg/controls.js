/** Gain, time base, filters and montage. The choice is kept in this browser. */

import { field, h, select, show } from "../core/dom.js";
import { recall, remember } from "../core/state.js";
import { montagesOf } from "./montage.js";
import { Tape, USUAL } from "./tape.js";

/** @param {number[]} values @param {string} unit @returns {[number, string][]} */
const inUnit = (values, unit) => values.map((value) => [value, value ? `${value} ${unit}` : "Off"]);

const GAINS = [2, 3, 5, 7, 10, 15, 20, 30, 50, 100];

/** @type {[keyof typeof USUAL, string, [number, string][]][]} */
const CHOICES = [
  ["gain", "Gain", inUnit(GAINS, "µV/mm")],
  ["seconds", "Page", inUnit([5, 10, 15, 20, 30, 60], "s")],
  ["low", "Low cut", inUnit([0.1, 0.3, 0.5, 1, 2, 5], "Hz")],
  ["high", "High cut", inUnit([15, 30, 50, 70], "Hz")],
  ["notch", "Notch", inUnit([0, 50, 60], "Hz")],
];

/** @param {() => void} onChange */
export function tapeWithControls(onChange) {
  const tape = new Tape({ ...USUAL, ...recall("traces", {}) });
  const root = h("div", { class: "row controls" });

  /** @param {string} name @param {string|number} value */
  function set(name, value) {
    Object.assign(tape.settings, { [name]: name === "montage" ? value : Number(value) });
    remember("traces", tape.settings);
    tape.load([]);
    onChange();
  }

  let keyed = 0;
  function update() {
    const montages = tape.latest ? montagesOf(tape.latest) : [];
    /** @param {keyof typeof USUAL} name @param {string} title @param {[string|number, string][]} options */
    const control = (name, title, options) => {
      const element = select(options, tape.settings[name], {
        onchange: () => set(name, element.value),
      });
      return field(title, element);
    };
    show(root, [montages, keyed], () => [
      control("montage", "Montage", montages.length ? montages : [["bipolar", "Double banana"]]),
      ...CHOICES.map((choice) => control(...choice)),
    ]);
  }

  /** Up makes the traces larger. @param {KeyboardEvent} event */
  function key(event) {
    const gain =
      GAINS[
        GAINS.indexOf(tape.settings.gain) + ({ ArrowUp: -1, ArrowDown: 1 }[event.key] ?? Number.NaN)
      ];
    if (!gain) return;
    event.preventDefault();
    set("gain", gain);
    keyed += 1;
    update();
  }

  update();
  return { tape, root, update, key };
}
