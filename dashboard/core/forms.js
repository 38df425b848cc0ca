/** Forms and dialogs. One is locked while its action is in flight, and says how that stands. */

import { button, byId, h, messageOf, setText, show, toast } from "./dom.js";
import { listeners } from "./state.js";

/** @import { Child } from "./dom.js" */

/**
 * @param {Child[]} content
 * @param {string} verb
 * @param {(values: Record<string, string>) => Promise<unknown>} submit
 * @param {...Child} buttons
 */
export function form(content, verb, submit, ...buttons) {
  const problem = h("p", { class: "problem", role: "alert" });
  const main = h("button", { class: "primary" }, verb);
  const actions = h("div", { class: "row end" }, ...buttons, main);
  const element = h("form", { class: "stack" }, ...content, problem, actions);
  /** @param {boolean} isBusy */
  function lock(isBusy) {
    element.ariaBusy = main.ariaDisabled = isBusy ? "true" : null;
    setText(main, isBusy ? "Waiting…" : verb);
    for (const child of element.children)
      child.toggleAttribute("inert", isBusy && child !== actions);
  }
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    problem.replaceChildren();
    lock(true);
    try {
      await submit(valuesOf(element));
    } catch (error) {
      if (element.isConnected) setText(problem, messageOf(error));
      else toast(`${verb}: ${messageOf(error)}`);
    }
    lock(false);
  });
  return element;
}

/** @param {HTMLFormElement} element */
export function valuesOf(element) {
  return Object.fromEntries(
    [...new FormData(element)].map(([name, value]) => [name, String(value)]),
  );
}

/**
 * A form in a dialog. It is not modal, so the alarm bar stays in reach.
 * @param {string} title
 * @param {Child[]} content
 * @param {string} verb
 * @param {(values: Record<string, string>) => Promise<unknown>} submit
 */
export function ask(title, content, verb, submit) {
  document.querySelector("dialog")?.remove();
  const opener = document.activeElement;
  const leave = button("Cancel", close);
  function close() {
    if (dialog.hasAttribute("data-sent"))
      toast(`${title}: this was sent, and closing does not take it back.`, 10_000);
    dialog.remove();
    if (opener instanceof HTMLElement) opener.focus();
  }
  /** @param {boolean} isSent */
  function noteSent(isSent) {
    dialog.toggleAttribute("data-sent", isSent);
    setText(leave, isSent ? "Close" : "Cancel");
  }
  /** @param {Record<string, string>} values */
  async function submitAndClose(values) {
    noteSent(true);
    dialog.setAttribute("data-tried", "");
    try {
      await submit(values);
    } finally {
      noteSent(false);
    }
    if (dialog.isConnected) close();
    else toast(`${title}: done.`);
  }
  const body = form([h("h2", {}, title), ...content], verb, submitAndClose, leave);
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.key === "Escape") close();
    event.stopPropagation();
  };
  const dialog = h("dialog", { "aria-label": title, onkeydown }, body);
  byId("stage").append(dialog);
  dialog.show();
}

/**
 * Calls `update` now, and on every change for as long as the element is on the page.
 * @template {Element} Shown @param {Shown} element @param {() => void} update
 */
export function whileShown(element, update) {
  const listener = () => (element.isConnected ? update() : listeners.delete(listener));
  update();
  listeners.add(listener);
  return element;
}

/**
 * A part of a dialog that follows the page's state.
 * @template Facts @param {() => Facts} factsNow @param {(facts: Facts) => Child[]} build
 */
export function following(factsNow, build) {
  const element = h("div", { class: "stack following" });
  return whileShown(element, () => show(element, factsNow(), () => build(factsNow())));
}
