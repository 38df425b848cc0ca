/** What surrounds every view: the top bar and the title. */

import { send } from "../core/api.js";
import { hangUp, refreshSession } from "../core/connection.js";
import { button, byId, h, setText, show } from "../core/dom.js";
import { clock } from "../core/format.js";
import { testSound } from "../core/sound.js";
import { alarmsInOrder, changed, may, recall, remember, state, unanswered } from "../core/state.js";
import { placeOf } from "./alarm-bar.js";
import { updateBanners } from "./banners.js";

const time = h("time", { class: "clock" });

export function updateShell() {
  const theme = recall("theme", "dark");
  document.documentElement.dataset.theme = theme;
  const lost = state.stale && state.session?.role !== null;
  document.body.classList.toggle("stale", lost);
  setText(time, clock(Date.now() / 1000));
  show(byId("top"), [state.session, theme], () => topBar(theme));
  updateBanners(lost);
  const [alarm, ...others] = alarmsInOrder().filter(unanswered);
  const news =
    alarm &&
    `${alarm.title.toUpperCase()}: ${placeOf(alarm)}${others.length ? ` (+${others.length})` : ""}`;
  const headline = lost ? "NO CONNECTION" : state.signedOut ? "SIGNED OUT" : news;
  document.title = headline ? `⚠ ${headline} · eegmon` : "eegmon";
}

/** @param {string} theme */
function topBar(theme) {
  const switchTheme = () => {
    remember("theme", theme === "dark" ? "light" : "dark");
    changed();
    dispatchEvent(new HashChangeEvent("hashchange"));
  };
  const { session } = state;
  return [
    h(
      "a",
      { class: "brand", href: "#/" },
      h("img", { src: "/static/icon.svg", alt: "" }),
      "eegmon",
    ),
    h(
      "nav",
      {},
      may("viewer") && h("a", { href: "#/" }, "Ward"),
      may("admin") && h("a", { href: "#/setup" }, "Set-up"),
    ),
    h("span", { class: "disclaimer" }, "Not a certified medical device"),
    button("Test sound", testSound),
    button(theme === "dark" ? "Light" : "Dark", switchTheme, {
      "aria-label": `Use the ${theme === "dark" ? "light" : "dark"} theme`,
    }),
    session?.login_required && session.name && button(`Sign out ${session.name}`, signOut),
    time,
  ];
}

async function signOut() {
  await send("DELETE", "/session");
  remember("watching", false);
  hangUp();
  await refreshSession();
}
