/** Signing in. */

import { send } from "../core/action.js";
import { hangUp, keepConnected, refreshSession } from "../core/connection.js";
import { field, h } from "../core/dom.js";
import { ask, form } from "../core/forms.js";
import { state } from "../core/state.js";

/** @returns {import("../core/types.js").View} */
export function loginView() {
  const content = [h("h1", {}, "Sign in"), ...fields()];
  return { root: h("div", { class: "card login" }, form(content, "Sign in", signIn)) };
}

/** In a dialog, so that the beds and their alarms stay in view. */
export function signInAgain() {
  ask("Sign in again", fields(), "Sign in", signIn);
}

const fields = () => [
  field("Name", h("input", { name: "name", autocomplete: "username", required: true })),
  field(
    "Password",
    h("input", {
      name: "password",
      type: "password",
      autocomplete: "current-password",
      required: true,
    }),
  ),
];

/** The live socket has the rights of the login that opened it. @param {Record<string, string>} values */
async function signIn(values) {
  await send("POST", "/session", values);
  state.heard = { at: performance.now(), t: Date.now() / 1000 };
  hangUp();
  await refreshSession();
  await keepConnected();
}
