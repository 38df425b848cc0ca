/** Gain, time base, filters and montage. What someone chooses is kept in this browser. */

import { field, h, select, setText, show } from "../core/dom.js";
import { recall, remember } from "../core/state.js";
import { AUTO, GAINS } from "./gain.js";
import { montagesOf } from "./montage.js";
import { Tape, USUAL } from "./tape.js";

/** @param {number[]} values @param {string} unit @returns {[number, string][]} */
const inUnit = (values, unit) => values.map((value) => [value, value ? `${value} ${unit}` : "Off"]);

/** @type {[keyof typeof USUAL, string, [number, string][]][]} */
const CHOICES = [
  ["seconds", "Page", inUnit([5, 10, 15, 20, 30, 60], "s")],
  ["low", "Low cut", inUnit([0.1, 0.3, 0.5, 1, 2, 5], "Hz")],
  ["high", "High cut", inUnit([15, 30, 50, 70], "Hz")],
  ["notch", "Notch", inUnit([0, 50, 60], "Hz")],
];
const PHONE_PX = 600;
/** Release 0.1.0 kept every setting once any was changed, so these defaults of its are no choices. */
const OLD_DEFAULTS = ["gain 15", "seconds 15"];

/** @returns {Partial<typeof USUAL>} */
function choices() {
  const old = Object.entries(recall("traces", {}));
  const chosen = old.filter((setting) => !OLD_DEFAULTS.includes(setting.join(" ")));
  return recall("trace-choices", Object.fromEntries(chosen));
}

/** @param {() => void} onChange */
export function tapeWithControls(onChange) {
  const seconds = innerWidth < PHONE_PX ? 5 : USUAL.seconds;
  const tape = new Tape({ ...USUAL, seconds, ...choices() });

  /** @param {string} name @param {string|number} value */
  function set(name, value) {
    const choice = { [name]: name === "montage" ? value : Number(value) };
    Object.assign(tape.settings, choice);
    remember("trace-choices", { ...choices(), ...choice });
    tape.load([]);
    onChange();
  }

  /** @param {keyof typeof USUAL} name @param {[string|number, string][]} options */
  function control(name, options) {
    const element = select(options, tape.settings[name], {
      onchange: () => set(name, element.value),
    });
    return element;
  }

  const gain = control("gain", [[AUTO, "Auto"], ...inUnit(GAINS, "µV/mm")]);
  gain.classList.add("gain");
  tape.onGain = () =>
    setText(gain.options[0], tape.settings.gain ? "Auto" : `Auto: ${tape.gain} µV/mm`);
  const montage = h("div");
  const root = h(
    "div",
    { class: "row controls" },
    field("Gain", gain),
    montage,
    ...CHOICES.map(([name, title, options]) => field(title, control(name, options))),
  );

  function update() {
    /** @type {[string, string][]} */
    const montages = tape.latest ? montagesOf(tape.latest) : [["bipolar", "Double banana"]];
    show(montage, montages, () => [field("Montage", control("montage", montages))]);
  }

  /** Up makes the traces larger, and G gives the gain back to Auto. @param {KeyboardEvent} event */
  function key(event) {
    const at = GAINS.indexOf(tape.settings.gain || tape.gain);
    const wanted = { ArrowUp: GAINS[at - 1], ArrowDown: GAINS[at + 1], g: AUTO, G: AUTO }[
      event.key
    ];
    if (wanted === undefined) return;
    event.preventDefault();
    gain.value = String(wanted);
    set("gain", wanted);
  }

  update();
  return { tape, root, update, key };
}
