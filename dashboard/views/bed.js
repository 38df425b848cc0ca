/** One bed: live traces, electrodes, and trends. */

import { bedPath } from "../core/api.js";
import { subscribe } from "../core/connection.js";
import { attempt, button, h, setText, show } from "../core/dom.js";
import { animate } from "../core/frames.js";
import { bedOf, fullName, isLive, isOld, may } from "../core/state.js";
import { backfill } from "../eeg/backfill.js";
import { tapeWithControls } from "../eeg/controls.js";
import { HeadMap } from "../eeg/headmap.js";
import { Sweep } from "../eeg/sweep.js";
import { TrendChart } from "../trends/chart.js";
import { actionsFor, openReport } from "./bed-actions.js";
import { bedStatus } from "./status.js";

const NO_TRENDS = "This bed is in a pilot, so no scores, seizures or trends are shown here.";

/** @param {string} id @returns {import("../core/types.js").View} */
export function bedView(id) {
  const review = `#/review/${encodeURIComponent(id)}`;
  const [controls, status] = [tapeWithControls(() => {}), bedStatus()];
  const { tape } = controls;
  const sweep = new Sweep(
    h("canvas", { class: "traces", role: "img", "aria-label": "Live EEG" }),
    tape,
  );
  const open = (/** @type {number} */ t) => location.assign(`${review}?t=${t}`);
  // In a pilot, not even a reviewer's login shows findings here, where others would see them.
  const inPilot = bedOf(id)?.pilot;
  const chart = inPilot ? null : new TrendChart({ path: bedPath(id), use: "live", open });
  const mayReview = !inPilot || may("reviewer");
  const head = new HeadMap();
  const [name, actions, cover] = [h("h1"), h("div", { class: "row" }), h("p", { class: "cover" })];
  const links = [
    mayReview && h("a", { class: "button", href: review }, "Review"),
    mayReview && bedOf(id)?.occupied && button("Report", () => openReport(id)),
    h("a", { class: "button", href: `#/alarms/${encodeURIComponent(id)}` }, "Alarms"),
  ];
  const root = h(
    "div",
    { class: "bed" },
    h(
      "div",
      { class: "row title" },
      name,
      status.tags,
      h("div", { class: "row end" }, ...links, actions),
    ),
    h(
      "section",
      { class: "card eeg", "aria-label": "Live EEG" },
      controls.root,
      h("div", { class: "fill" }, sweep.canvas, cover),
    ),
    h(
      "section",
      { class: "card side", "aria-label": "State" },
      status.headline,
      h("div", { class: "said" }, status.reason, status.findings),
      status.figures,
      h("div", { class: "fill" }, head.canvas),
    ),
    chart?.root ?? h("section", { class: "card trends" }, h("p", { class: "empty" }, NO_TRENDS)),
  );
  subscribe([id], (frame) => frame.bed === id && tape.add(frame));
  const stop = animate((now) => sweep.draw(now));
  let [wasStale, hasHistory] = [false, false];

  function update() {
    const bed = bedOf(id);
    if (!bed) return;
    const end = bed.time_t ?? bed.now_t;
    if (!hasHistory || (wasStale && !isOld(bed))) backfill(tape, id, end, 62);
    [wasStale, hasHistory] = [isOld(bed), true];
    setText(name, fullName(bed));
    root.classList.toggle("lost-bed", Boolean(bed.lost));
    status.update(bed);
    controls.update();
    const seizing = bed.state === "seizure" ? (bed.seizure?.channels ?? []) : [];
    Object.assign(sweep, { speed: bed.speed, emphasised: seizing });
    const live = isLive(bed);
    setText(cover, live ? "" : `Not live${bed.reason ? `: ${bed.reason}` : ""}`);
    head.show(live ? tape.latest : null, seizing);
    const onMark = () => attempt(() => chart?.load());
    show(actions, bed.state === "standby", () => actionsFor(id, onMark));
    if (!chart) return;
    chart.levels = {
      alarm_level: bed.alarm_level,
      target: bed.suppression_target,
      intervals: bed.interval_target,
    };
    chart.follow(bed.state === "no_signal" || bed.state === "standby" ? bed.now_t : end);
  }

  return {
    root,
    update,
    key: controls.key,
    leave() {
      stop();
      chart?.leave();
    },
  };
}
