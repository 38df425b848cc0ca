/** The parts of the top bar that a file's page has too. */

import { button, h, setAttribute } from "../core/dom.js";
import { recall, remember } from "../core/state.js";

/** @param {string} href */
export const brand = (href) =>
  h(
    "a",
    { class: "brand", href, "aria-label": "eegmon" },
    h("img", { src: "/static/icon.svg", alt: "" }),
    h("span", {}, "eegmon"),
  );

export const disclaimer = () =>
  h("span", { class: "disclaimer" }, "Not a certified medical device");

export function applyTheme() {
  const theme = recall("theme", "dark");
  setAttribute(document.documentElement, "data-theme", theme);
  return theme;
}

/** @param {() => void} redraw */
export function themeButton(redraw) {
  const other = applyTheme() === "dark" ? "light" : "dark";
  function change() {
    remember("theme", other);
    applyTheme();
    redraw();
  }
  return button(other === "dark" ? "Dark" : "Light", change, {
    "aria-label": `Use the ${other} theme`,
    "data-key": "theme",
  });
}
