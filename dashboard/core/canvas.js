/** Canvases that follow their size on the page, in the theme's colours. */

const NAMES = /** @type {const} */ ([
  ...["text", "muted", "line", "grid", "paper", "left", "right", "midline"],
  ...["high", "medium", "ok", "accent", "shade", "danger", "card"],
]);

/** @type {{theme: string|undefined, colours: Record<(typeof NAMES)[number], string>}|null} */
let cached = null;

export function palette() {
  const { theme } = document.documentElement.dataset;
  if (!cached || cached.theme !== theme) {
    const style = getComputedStyle(document.documentElement);
    const pairs = NAMES.map((name) => [name, style.getPropertyValue(`--${name}`)]);
    cached = { theme, colours: Object.fromEntries(pairs) };
  }
  return cached.colours;
}

/** @param {string|null} side */
export const sideColour = (side) =>
  palette()[side === "left" || side === "right" ? side : "midline"];

/** A context that counts in CSS pixels. @param {HTMLCanvasElement} canvas */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height, density: devicePixelRatio };
}

/** @typedef {ReturnType<typeof surface>} Surface */

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} words @param {number} x @param {number} y @param {string} colour
 * @param {CanvasTextAlign} align
 */
export function label(pen, words, x, y, colour, align = "left") {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(words, x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen @param {string} colour
 * @param {[number, number, number, number]} box @param {number} opacity
 */
export function block(pen, colour, box, opacity = 1) {
  pen.fillStyle = colour;
  pen.globalAlpha = opacity;
  pen.fillRect(...box);
  pen.globalAlpha = 1;
}
