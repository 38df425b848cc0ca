/** One trend on the page: its caption, its axis and its plot. */

import { block, label, palette, surface } from "../core/canvas.js";
import { button, h, setAttribute, setText } from "../core/dom.js";
import { HEAT, SPECTRUM_DB } from "./definitions.js";
import { colourOf, heightOn, plot } from "./plots.js";
import { LEFT } from "./time-axis.js";

/** @import { Panel } from "./panels.js" */
/** @import { Trends } from "./plots.js" */
/** @import { TimeAxis } from "./time-axis.js" */

const LABEL_PX = 11;

export class PanelView {
  /** @param {Panel} panel @param {() => void} enlarge */
  constructor(panel, enlarge) {
    this.panel = panel;
    this.title = button(panel.title, enlarge, {
      title: "Enlarge this trend, or show all again",
      "data-key": panel.id,
    });
    this.value = h("span", { class: "value" });
    this.canvas = h("canvas", { class: "trend-canvas", role: "img", "aria-label": panel.title });
    this.root = h(
      "div",
      { class: "panel", "data-trend": panel.id },
      h("div", { class: "caption" }, this.title, h("small", {}, ...legend(panel)), this.value),
      h("div", { class: "fill" }, this.canvas),
    );
    this.root.style.setProperty("--weight", String(panel.weight));
  }

  /** @param {boolean} enlarged */
  set enlarged(enlarged) {
    setAttribute(this.title, "aria-pressed", String(enlarged));
  }

  /** Shows the values of a moment, or none. @param {Trends|null} trends @param {number|null} t */
  read(trends, t) {
    let words = "";
    if (trends && t !== null) {
      const column = Math.floor((t - trends.from_t) / trends.step_s);
      const isStored = (trends.assessed[column] ?? null) !== null;
      words = isStored ? (this.panel.read(trends, column, this.panel) ?? "not assessed") : "no EEG";
    }
    setText(this.value, words);
    return words;
  }

  /** @param {Trends} trends @param {TimeAxis} axis */
  draw(trends, axis) {
    const [{ pen, width, height }, colours] = [surface(this.canvas), palette()];
    pen.clearRect(0, 0, width, height);
    block(pen, colours.paper, [LEFT, 0, width - LEFT, height]);
    const y = (/** @type {number} */ share) => (height - 1) * (1 - Math.max(0, Math.min(1, share)));
    const x = (/** @type {number} */ column) =>
      axis.unclampedXOf(trends.from_t + column * trends.step_s);
    plot({ pen, x, y, right: width }, this.panel, trends);
    pen.clearRect(0, 0, LEFT, height); // the first column can begin before the span
    pen.font = `${LABEL_PX}px system-ui, sans-serif`;
    /** @type {number[]} */
    const taken = [];
    for (const [value, words] of this.panel.ticks) {
      const share = heightOn(this.panel.scale, value);
      const at = Math.max(LABEL_PX / 2, Math.min(height - LABEL_PX / 2, y(share)));
      if (taken.some((other) => Math.abs(other - at) < LABEL_PX)) continue;
      taken.push(at);
      label(pen, words, LEFT - 6, at + 0.5, colours.muted, "right");
      block(pen, colours.muted, [LEFT - 4, Math.round(y(share)), 4, 1]);
      block(pen, colours.muted, [LEFT, Math.round(y(share)), width - LEFT, 1], 0.25);
    }
    for (const { onset_t } of axis.marks)
      block(pen, colours.text, [axis.xOf(onset_t) - 0.5, 0, 1, height], 0.8);
  }
}

/** @param {Panel} panel */
function legend({ unit, layers }) {
  if (layers[0].shape === "heat") {
    const bar = h("span", { class: "heat" });
    bar.style.background = `linear-gradient(to right, ${HEAT.map((rgb) => `rgb(${rgb})`)})`;
    return [`${unit} · −${-SPECTRUM_DB[0]}`, bar, `${SPECTRUM_DB[1]} dB`];
  }
  if (layers.some(({ shape }) => shape === "level")) return ["dashed: alarm level"];
  const named = layers.filter(({ name }) => name);
  const keys = named.map((layer) => {
    const swatch = h("span", {}, "━");
    swatch.style.color = colourOf(layer);
    return h("span", {}, swatch, layer.name);
  });
  return [unit, ...keys];
}
