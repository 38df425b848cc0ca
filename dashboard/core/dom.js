/**
 * Building elements. Text is only ever set as text, so no name can become markup.
 *
 * It uses no library such as lit-html: that would need a build step, the network, or a copy of
 * other people's code in this project.
 */

/** @typedef {Node|string|null|false|undefined} Child */

/**
 * Attributes named `on...` are listeners; those that are false or null are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} attributes
 * @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== null && value !== undefined) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  fill(element, ...children);
  return element;
}

/**
 * The keyboard's focus passes to the new element that has the same `data-key`.
 * @param {Element} element @param {...Child} children
 */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  const key = focused?.getAttribute("data-key");
  element.replaceChildren(
    ...children.filter((child) => typeof child === "string" || child instanceof Node),
  );
  const heir = key && element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * Like `fill`, but what is in order already is left alone, and so needs no new layout.
 * @param {Element} element @param {Element[]} children
 */
export function arrange(element, children) {
  const wanted = new Set(children);
  for (const child of [...element.children]) if (!wanted.has(child)) child.remove();
  for (const [at, child] of children.entries())
    if (element.children[at] !== child) element.insertBefore(child, element.children[at] ?? null);
}

/** Whether all of it is on the screen, and nothing covers it. @param {Element|null} element */
export function isInView(element) {
  if (!element) return false;
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const zoom = visualViewport ?? { offsetLeft: 0, offsetTop: 0, width: 0, height: 0 };
  /** @param {number} x @param {number} y */
  const shows = (x, y) =>
    Math.abs(x - zoom.offsetLeft - zoom.width / 2) < zoom.width / 2 &&
    Math.abs(y - zoom.offsetTop - zoom.height / 2) < zoom.height / 2 &&
    element.contains(document.elementFromPoint(x, y));
  const across = [left + 2, (left + right) / 2, right - 2];
  return across.every((x) => shows(x, top + 3) && shows(x, bottom - 3));
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Rebuild only when `state` has changed, so that focus and half-made clicks survive updates.
 * @param {Element} element @param {unknown} state @param {() => Child[]} build
 */
export function show(element, state, build) {
  const key = JSON.stringify(state);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  fill(element, ...build());
}

/** @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {Element} element @param {string} name @param {string} value */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/** @param {string} label @param {() => unknown} action @param {Record<string, any>} attributes */
export function button(label, action, attributes = {}) {
  return h("button", { type: "button", onclick: () => attempt(action), ...attributes }, label);
}

/** @param {string} label @param {HTMLElement} control */
export function field(label, control) {
  return h("label", { class: "field" }, h("span", {}, label), control);
}

/**
 * @param {[string|number, string][]} options
 * @param {string|number} value
 * @param {Record<string, any>} attributes
 */
export function select(options, value, attributes = {}) {
  const choices = options.map(([key, label]) =>
    h("option", { value: key, selected: `${key}` === `${value}` }, label),
  );
  return h("select", attributes, ...choices);
}

/** One of its group must be chosen. @param {string} name @param {string} value @param {string} label */
export const radio = (name, value, label) =>
  h(
    "label",
    { class: "choice" },
    h("input", { type: "radio", name, value, required: true }),
    label,
  );

/** @param {string[]} header @param {Child[][]} rows */
export const table = (header, rows) =>
  h(
    "table",
    {},
    h("thead", {}, h("tr", {}, ...header.map((name) => h("th", {}, name)))),
    ...rows.map((row) => h("tr", {}, ...row.map((cell) => h("td", {}, cell)))),
  );

let toastTimer = 0;

/** Gives what takes it away early. @param {string} text @param {number} forMs */
export function toast(text, forMs = 6000) {
  const element = byId("toast");
  const takeAway = () => element.textContent === text && element.replaceChildren();
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(takeAway, forMs);
  return takeAway;
}

/** Run an action, and say so if it fails. @param {() => unknown} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    toast(messageOf(error));
  }
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

const DROP_DOWN_KEYS = ["ArrowUp", "ArrowDown", "Home", "End", "Enter", " "];
let hasTabbed = false;
addEventListener("pointerdown", () => (hasTabbed = false), true);
addEventListener("keydown", ({ key }) => (hasTabbed ||= key === "Tab"), true);

/**
 * Takes a key for the page, unless it belongs to a field or to the browser. A drop-down among a
 * page's controls keeps only its own keys, and only for someone who reached it by keyboard.
 * @param {KeyboardEvent} event
 */
export function takeKey(event) {
  const { target, key, ctrlKey, metaKey, altKey } = event;
  if (ctrlKey || metaKey || altKey || key === "Tab" || key === "Shift") return false;
  if (target instanceof HTMLInputElement) return target.type === "checkbox";
  if (!(target instanceof HTMLSelectElement)) return true;
  if (!target.closest(".controls") || (hasTabbed && DROP_DOWN_KEYS.includes(key))) return false;
  event.preventDefault();
  return true;
}
