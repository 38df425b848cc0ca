/** What surrounds every view: the top bar and the title. */

import { send } from "../core/action.js";
import { hangUp, refreshSession } from "../core/connection.js";
import { button, byId, h, setText, show } from "../core/dom.js";
import { clock } from "../core/format.js";
import { testSound } from "../core/sound.js";
import { alarmsInOrder, may, remember, state, unanswered } from "../core/state.js";
import { placeOf } from "./alarm-words.js";
import { updateBanners } from "./banners.js";
import { applyTheme, brand, disclaimer, themeButton } from "./masthead.js";

const time = h("time", { class: "clock" });

export function updateShell() {
  const theme = applyTheme();
  const lost = state.stale && state.session?.role !== null;
  document.body.classList.toggle("stale", lost);
  setText(time, clock(Date.now() / 1000));
  show(byId("top"), [state.session, theme, Boolean(state.monitors)], () => topBar());
  updateBanners(lost);
  const [alarm, ...others] = alarmsInOrder().filter(unanswered);
  const news =
    alarm &&
    `${alarm.title.toUpperCase()}: ${placeOf(alarm)}${others.length ? ` (+${others.length})` : ""}`;
  const headline = lost ? "NO CONNECTION" : state.signedOut ? "SIGNED OUT" : news;
  // Chromium's Memory Saver spares a tab whose title changes in the background.
  const product = state.beds?.some((bed) => bed.pilot) ? "eegmon (pilot)" : "eegmon";
  const name = document.hidden ? `${product}, live at ${clock(state.heard.t)}` : product;
  const title = headline ? `⚠ ${headline} · ${product}` : name;
  if (document.title !== title) document.title = title;
}

function topBar() {
  const { session } = state;
  return [
    brand("#/"),
    h(
      "nav",
      {},
      may("viewer") && h("a", { href: "#/" }, state.monitors ? "Units" : "Ward"),
      may("viewer") && h("a", { href: "#/handover" }, "Morning read"),
      may("viewer") && h("a", { href: "#/find" }, "Find"),
      may("reviewer") && h("a", { href: "#/validation" }, "Validation"),
      may("admin") && h("a", { href: "#/setup" }, state.monitors ? "Monitors" : "Set-up"),
      may("admin") && h("a", { href: "#/audit" }, "Audit"),
    ),
    disclaimer(),
    button("Test sound", testSound),
    themeButton(() => dispatchEvent(new HashChangeEvent("hashchange"))),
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
