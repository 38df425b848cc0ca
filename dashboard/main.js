/** Starts the dashboard, and shows the view that the address names. */

import { noticeShifts } from "./core/answering.js";
import { startTicking } from "./core/awake.js";
import { keepConnected, showWindow, subscribe } from "./core/connection.js";
import { attempt, byId, fill, h, takeKey, toast } from "./core/dom.js";
import { beforePaint } from "./core/frames.js";
import { sound, startSound } from "./core/sound.js";
import {
  alarmsInOrder,
  bedInAddress,
  bedInView,
  changed,
  isInReach,
  listeners,
  may,
  priorityToSound,
  state,
  unanswered,
} from "./core/state.js";
import { acknowledgeInBar, updateAlarmBar } from "./views/alarm-bar.js";
import { bedView } from "./views/bed.js";
import { bedReview } from "./views/bed-review.js";
import { findView } from "./views/find.js";
import { handoverView } from "./views/handover.js";
import { loginView } from "./views/login.js";
import { alarmHistory, auditView } from "./views/logs.js";
import { monitorsView } from "./views/monitors.js";
import { setupView } from "./views/setup.js";
import { updateShell } from "./views/shell.js";
import { stationView } from "./views/station.js";
import { stretchView } from "./views/stretch.js";
import { validationView } from "./views/validation.js";
import { wardView } from "./views/ward.js";

/** @import { View } from "./core/types.js" */

const STATUS_LATE_MS = 1200;

/** @type {{key: string, look: string, view: View}|null} */
let shown = null;

/** The key changes whenever the view must be built anew, as for a new patient. @returns {[string, () => View]} */
function route() {
  if (state.session && !state.session.role) return ["login", loginView];
  if (!state.beds)
    return ["connecting", () => ({ root: h("p", { class: "empty" }, "Connecting…") })];
  const [path, query] = location.hash.slice(2).split("?");
  const [name] = path.split("/");
  const [id, bed] = [bedInAddress(), bedInView()];
  const key = `#/${path} ${bed?.stay} ${bed?.occupied} ${bed?.pilot}`;
  const asked = new URLSearchParams(query);
  // A bed that has been removed still has its stays and its alarms.
  if (id && name === "review" && (bed || asked.has("stay")))
    return [key, () => bedReview(id, asked)];
  if (id && name === "alarms") return [key, () => alarmHistory(id)];
  if (bed) return [key, () => bedView(bed.id)];
  if (name === "handover") return [name, handoverView];
  if (name === "find") return [name, findView];
  if (name === "validation" && may("reviewer")) return [name, () => validationView(asked)];
  if (name === "stretches" && may("reviewer")) return [name, () => stretchView(asked)];
  if (name === "audit" && may("admin")) return [name, auditView];
  const isNew = !state.monitors && !state.beds.length;
  if (may("admin") && isNew) history.replaceState(null, "", "#/setup");
  const settingUp = may("admin") && location.hash === "#/setup";
  if (state.monitors) return settingUp ? ["monitors", monitorsView] : ["station", stationView];
  return settingUp ? ["setup", setupView] : ["ward", wardView];
}

/** The address is as it was, so the view changes for another reason. */
const isStillHere = () => shown?.key.startsWith(`${location.hash.split("?")[0]} `);

function updateView() {
  showWindow({ bed: bedInAddress()?.slice(0, 200) ?? null });
  const [key, build] = route();
  // Views offer what the login allows, under the bed's name. A dialog outlasts a change of either.
  const look = JSON.stringify([state.session?.role, state.session?.name, bedInView()?.name]);
  const dialog = shown?.key === key ? null : document.querySelector("dialog");
  dialog?.remove(); // it may be about the patient before
  if (dialog && isStillHere() && !dialog.hasAttribute("data-sent")) {
    const mayBeDone = dialog.hasAttribute("data-tried");
    toast(`This bed's patient has changed${mayBeDone ? ". Look again" : ", so nothing was done"}.`);
  }
  if (shown?.key !== key || shown.look !== look) {
    shown?.view.leave?.();
    subscribe([]);
    shown = { key, look, view: build() };
    fill(byId("view"), shown.view.root);
    byId("view").scrollTo(0, 0);
    shown.view.update?.();
  }
  beforePaint(refreshView);
}

const refreshView = () => shown?.view.update?.();

// Sound and alarms come first, so that a fault in a view cannot keep them from anyone.
listeners
  .add(() => sound(priorityToSound()))
  .add(noticeShifts)
  .add(updateAlarmBar)
  .add(updateShell)
  .add(updateView);

addEventListener("resize", changed);
addEventListener("hashchange", () => {
  if (shown) shown.key = "";
  changed();
});

addEventListener("keydown", (event) => {
  if (!takeKey(event)) return;
  const alarm = alarmsInOrder().find((each) => unanswered(each) && isInReach(each));
  const answers = event.key.toLowerCase() === "a" && !event.repeat && alarm;
  if (answers && may("clinician")) attempt(() => acknowledgeInBar(alarm));
  else if (answers && state.session?.expired) toast("Your login has expired. Sign in again.");
  else if (event.key === "Escape") location.assign("#/");
  else shown?.view.key?.(event);
});

startSound(changed);
startTicking(() => {
  keepConnected();
  // The monitor's status redraws the page each second. Without it, the page must notice.
  if (performance.now() - state.heard.at > STATUS_LATE_MS) changed();
});
