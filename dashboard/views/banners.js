/**
 * Warnings about this display: all that could keep it from showing, sounding or answering an alarm.
 * A note about the monitor's disk goes with them.
 */

import { wakefulness } from "../core/awake.js";
import { button, byId, h, show } from "../core/dom.js";
import { clock } from "../core/format.js";
import { canSound } from "../core/sound.js";
import { changed, fullName, isDeaf, isDeafPaused, state } from "../core/state.js";
import { signInAgain } from "./login.js";

const MOST_NAMED = 4;
const PAUSE_MS = 120_000;

/** The storage notices that were dismissed. */
const dismissed = new Set();

/** Its estimates change from minute to minute, and do not make it a new notice. */
const storageGist = () => state.storageNotice?.replace(/ [\d.]+/g, "");

/** @param {boolean} lost */
export function updateBanners(lost) {
  const { slept, unguarded } = wakefulness;
  const expired = state.session?.expired;
  const facts = [lost && state.heard.t, canSound(), state.signedOut, expired, slept, unguarded];
  const storage = !dismissed.has(storageGist()) && state.storageNotice;
  const pilot = pilotWords();
  show(byId("banners"), [facts, storage, pilot, isDeafPaused()], () => [
    Boolean(pilot) && h("p", { class: "banner pilot" }, pilot),
    lost &&
      alert(
        `No connection to the ${state.monitors ? "station" : "monitor"} since ${clock(state.heard.t)}. Nothing shown here is live.`,
      ),
    state.signedOut && alert("This display was signed out, and shows no alarms. Sign in again."),
    isDeaf() && canSound() && toneSwitch(),
    !canSound() && remedy("Sound is off: alarms cannot be heard here. Click to turn it on."),
    expired &&
      remedy(
        "Your login has expired, so alarms cannot be answered. Click to renew it.",
        signInAgain,
      ),
    slept &&
      remedy(
        `This display was asleep from ${clock(slept.from_t)} to ${clock(slept.to_t)}, and sounded no alarm. Click to dismiss.`,
        forgetSleep,
      ),
    unguarded &&
      h(
        "p",
        { class: "banner note" },
        `This page cannot keep the screen awake: ${unguarded}. Turn sleep off on this device.`,
      ),
    storage &&
      button(`Storage: ${storage}. Click to dismiss.`, dismissStorageNotice, {
        class: "banner note",
      }),
  ]);
}

function pilotWords() {
  const beds = state.beds ?? [];
  const names = beds.filter((bed) => bed.pilot).map(fullName);
  if (!names.length) return "";
  const some =
    names.length > MOST_NAMED ? `the ${names.length} beds marked Pilot` : names.join(", ");
  const isAll = names.length === beds.length && !state.monitors;
  return `Pilot, not monitoring: no seizure is shown or sent for ${isAll ? "any bed" : some}.`;
}

/** @param {string} text */
const alert = (text) => h("p", { class: "banner lost", role: "alert" }, text);

/** @param {string} text @param {() => unknown} action */
const remedy = (text, action = () => {}) => button(text, action, { class: "banner mute" });

function toneSwitch() {
  const words = isDeafPaused()
    ? "This tone is paused for 2 min. Click to resume it."
    : "Click to pause this tone for 2 min.";
  return remedy(words, () => {
    const pause = { until: performance.now() + PAUSE_MS, alarms: [...state.alarms.keys()] };
    state.deafPause = isDeafPaused() ? null : pause;
    changed();
  });
}

function dismissStorageNotice() {
  dismissed.add(storageGist());
  changed();
}

function forgetSleep() {
  wakefulness.slept = null;
  changed();
}
