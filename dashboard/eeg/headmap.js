/** The head from above: which electrodes are sound, and where a seizure is. */

import { label, palette, surface } from "../core/canvas.js";
import { h } from "../core/dom.js";

/** @import { Frame } from "../core/types.js" */

/** @type {Record<string, [number, number]>} */
const ROWS = {
  Fp: [1, 18],
  AF: [0.75, 36],
  F: [0.5, 54],
  FC: [0.25, 72],
  FT: [0.25, 72],
  C: [0, 90],
  T: [0, 90],
  CP: [-0.25, 108],
  TP: [-0.25, 108],
  P: [-0.5, 126],
  PO: [-0.75, 144],
  O: [-1, 162],
};

/** @param {string} electrode @returns {[number, number]|null} rightward and forward */
function placeOf(electrode) {
  const [, row, number] = /^(\D+?)(z|\d+)$/.exec(electrode) ?? [];
  if (!ROWS[row]) return null;
  const [middle, degrees] = ROWS[row];
  if (number === "z") return [0, middle];
  const out = Math.abs(middle) === 1 ? 1 : Math.min(1.1, Math.ceil(Number(number) / 2) / 4);
  const angle = (degrees * Math.PI) / 180;
  return [
    Math.sin(angle) * out * (Number(number) % 2 ? -1 : 1),
    middle + (Math.cos(angle) - middle) * out ** 2,
  ];
}

export class HeadMap {
  constructor() {
    this.canvas = h("canvas", {
      class: "head-map",
      role: "img",
      "aria-label": "Electrode quality, and where a seizure is",
    });
    /** @type {[[string, boolean][], string[]]} */
    this.shown = [[], []];
    new ResizeObserver(() => draw(this.canvas, ...this.shown)).observe(this.canvas);
  }

  /** @param {Frame|null} frame @param {string[]} focus derivations in seizure */
  show(frame, focus) {
    const before = String(this.shown);
    this.shown = [[...soundness(frame)], focus];
    if (String(this.shown) !== before) draw(this.canvas, ...this.shown);
  }
}

/** @param {HTMLCanvasElement} canvas @param {[string, boolean][]} electrodes @param {string[]} focus */
function draw(canvas, electrodes, focus) {
  const { pen, width, height } = surface(canvas);
  const [colours, radius] = [palette(), Math.min(width, height - 14) / 2 - 4];
  pen.clearRect(0, 0, width, height);
  if (radius < 20) return;
  pen.translate(width / 2, height / 2 + 5);
  pen.strokeStyle = colours.line;
  pen.lineWidth = 2;
  pen.beginPath();
  pen.arc(0, 0, radius, -1.45, 4.59);
  pen.lineTo(0, -radius - 9);
  pen.closePath();
  pen.stroke();
  label(pen, "L", -radius + 2, -radius + 6, colours.left);
  label(pen, "R", radius - 2, -radius + 6, colours.right, "right");
  pen.font = `600 ${Math.round(radius / 9)}px system-ui, sans-serif`;
  const involved = new Set(focus.flatMap((name) => name.split("-")));
  for (const [name, sound] of electrodes) {
    const place = placeOf(name);
    if (!place) continue;
    const [x, y] = [place[0] * radius * 0.82, -place[1] * radius * 0.82];
    const size = radius / 7.5;
    pen.beginPath();
    // A bad electrode is square as well as yellow.
    if (sound) pen.arc(x, y, size, 0, 2 * Math.PI);
    else pen.rect(x - size, y - size, 2 * size, 2 * size);
    const colour = !sound ? colours.medium : involved.has(name) ? colours.high : null;
    pen.fillStyle = colour ?? colours.paper;
    pen.strokeStyle = colour ?? colours.ok;
    pen.lineWidth = 1.5;
    pen.fill();
    pen.stroke();
    label(pen, name, x, y + 1, !sound ? "#111" : colour ? "#fff" : colours.text, "center");
  }
}

/** An electrode is sound if any of its derivations is. @param {Frame|null} frame */
function soundness(frame) {
  /** @type {Map<string, boolean>} */
  const electrodes = new Map();
  frame?.derivations.forEach(([name], at) => {
    for (const end of name.split("-")) electrodes.set(end, electrodes.get(end) || !frame.flaws[at]);
  });
  return electrodes;
}
