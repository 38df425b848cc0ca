/** A field for a time of day. The browser's own would show AM and PM in some countries. */

import { h } from "../core/dom.js";

/** @param {string} value */
export const timeInput = (value = "") =>
  h("input", {
    class: "time-input",
    value,
    placeholder: "hh:mm:ss",
    inputmode: "numeric",
    autocomplete: "off",
  });
