/** The choice of trends. It is kept in this browser. */

import { h } from "../core/dom.js";
import { recall, remember } from "../core/state.js";
import { PANELS } from "./panels.js";

/** @param {string} name under which it is kept @param {() => void} onChange */
export function trendPicker(name, onChange) {
  /** @type {Record<string, boolean>} */
  const chosen = recall(name, {});
  const boxes = PANELS.map(({ id }) => {
    const box = h("input", { type: "checkbox" });
    box.addEventListener("change", () => {
      chosen[id] = box.checked;
      remember(name, chosen);
      onChange();
    });
    return box;
  });
  const items = PANELS.map(({ title }, at) =>
    h("li", {}, h("label", { class: "choice" }, boxes[at], title)),
  );
  const opener = h("summary", { class: "button" }, "Choose trends");
  const root = h("details", { class: "picker" }, opener, h("ul", {}, ...items));
  root.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !root.open) return;
    event.stopPropagation();
    root.open = false;
    opener.focus();
  });
  root.addEventListener("focusout", ({ relatedTarget: next }) => {
    const isPast = next instanceof Element && !root.contains(next) && !next.contains(root);
    if (isPast) root.open = false;
  });

  /** @param {import("./plots.js").Trends} trends */
  function picked(trends) {
    return PANELS.filter((panel, at) => {
      boxes[at].checked = chosen[panel.id] ?? panel.usual(trends);
      return boxes[at].checked;
    });
  }

  return { root, picked };
}
