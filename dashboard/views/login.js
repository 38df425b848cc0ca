/** Signing in. */

import { send } from "../core/api.js";
import { keepConnected } from "../core/connection.js";
import { field, form, h } from "../core/dom.js";
import { state } from "../core/state.js";

/** @returns {import("../core/types.js").View} */
export function loginView() {
  const content = [
    h("h1", {}, "Sign in"),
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
  const signIn = async (/** @type {Record<string, string>} */ values) => {
    await send("POST", "/session", values);
    state.heard = { at: performance.now(), t: Date.now() / 1000 };
    await keepConnected();
  };
  return { root: h("div", { class: "card login" }, form(content, "Sign in", signIn)) };
}
