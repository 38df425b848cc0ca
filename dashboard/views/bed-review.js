/** Review of a stay in a bed: its exports, its taught detector, and the bed's other stays. */

import { bedPath, download, get, url, withQuery } from "../core/api.js";
import { attempt, button, field, fill, h, select, setText } from "../core/dom.js";
import { dayAndClock, patientWords, secondsOf } from "../core/format.js";
import { bedOf, fullName, may, state } from "../core/state.js";
import { openReport } from "./bed-actions.js";
import { askAndExport } from "./export.js";
import { learningPanel } from "./learning.js";
import { askReadUpTo } from "./read-mark.js";
import { Review } from "./review.js";

/** @import { Stay } from "../core/records.js" */

const REFRESH_MS = { seizing: 2000, calm: 10_000 };

/** @param {string} id @param {import("../core/api.js").Query} query */
export const reviewAddress = (id, query = {}) =>
  withQuery(`#/review/${encodeURIComponent(id)}`, query);

const onlyForReviewers = () =>
  h("p", { class: "empty" }, "This stay is in a pilot, so only reviewers can open its review.");

/** The bed may have been removed. @param {string} id @param {URLSearchParams} query @returns {import("../core/types.js").View} */
export function bedReview(id, query) {
  const bed = bedOf(id);
  const present = bed?.occupied ? bed.stay : undefined;
  if (bed?.pilot && !query.has("stay") && !may("reviewer")) return { root: onlyForReviewers() };
  const stay = query.get("stay") ?? present;
  const isPresent = Boolean(stay) && stay === present;
  const place = fullName(bed ?? { name: id });
  const review = new Review({
    path: bedPath(id),
    stay,
    whose: place,
    reader: state.session?.name ?? "",
    mayMark: may("clinician") && Boolean(stay),
    mayRemoveAny: may("admin"),
    onMark: () => learning?.refresh(),
    onPlace: (where) =>
      history.replaceState(null, "", reviewAddress(id, { stay: query.get("stay"), ...where })),
  });
  if (query.has("unread")) review.list.stops.value = "events";
  const onLearned = () => attempt(() => review.list.load());
  const learning = isPresent ? learningPanel(id, query.has("offer"), onLearned) : null;
  const target = isPresent ? bed?.suppression_target : null;
  review.chart.levels = { alarm_level: isPresent ? bed?.alarm_level : undefined, target };
  const [child, stays] = [h("b", { class: "patient" }), h("div", { class: "controls" })];

  const simulated = h(
    "span",
    { class: "tag", hidden: !(isPresent && bed?.simulated) },
    "Simulated",
  );

  const pilot = h("span", { class: "tag pilot", hidden: true }, "Pilot: nobody was alarmed");

  /** @param {Stay[]} all */
  function offerStays(all) {
    const own = all.find((it) => it.id === stay);
    const isInPilot = own?.pilot_times.at(-1)?.[1] === null;
    if (isInPilot && !may("reviewer")) root.replaceWith(onlyForReviewers());
    setText(child, own ? patientWords(own) : "");
    pilot.hidden = !own?.pilot_times.length;
    if (own?.pilot_times.at(-1)?.[1]) setText(pilot, "Partly in a pilot");
    simulated.hidden &&= !own?.simulated;
    if (own?.patient) review.source.whose = `${own.patient} in ${place}`;
    if (stay && all.length < 2) return;
    /** @type {[string, string][]} */
    const options = all.map((it) => [
      it.id,
      `${dayAndClock(secondsOf(it.started_at))} ${it.ended_at ? it.patient : "(now)"}`,
    ]);
    const choice = select(stay ? options : [["", "Choose"], ...options], stay ?? "");
    choice.addEventListener("change", () =>
      location.assign(reviewAddress(id, { stay: choice.value || null })),
    );
    fill(stays, field("Stay from", choice));
  }

  async function start() {
    const [entries, { to_t }] = await Promise.all([
      review.list.load(),
      get(bedPath(id, "/trends"), { only: "alarm", columns: 1, stay }),
      get(bedPath(id, "/stays")).then(offerStays),
    ]);
    if (review.list.chosen && review.eeg.from) return; // the reader has opened an event meanwhile
    const unread_t = Number(query.get("unread") ?? Infinity);
    const alarmed = entries.filter((entry) => entry.alarm);
    const first = alarmed.find((entry) => entry.end_t > unread_t) ?? alarmed.at(-1);
    if (query.has("from")) await review.returnTo(query);
    else if (query.has("t")) await review.openAt(Number(query.get("t")));
    else await (first ? review.open(first) : review.turnTo(to_t - review.pageS));
  }

  let seen = { at: performance.now(), count: bed?.seizure_count };
  function update() {
    const now = bedOf(id);
    if (!isPresent || !now || now.lost) return;
    const every_ms =
      now.seizure || now.seizure_count !== seen.count ? REFRESH_MS.seizing : REFRESH_MS.calm;
    if (performance.now() - seen.at < every_ms) return;
    seen = { at: performance.now(), count: now.seizure_count };
    review.refresh().catch(() => {}); // a lost connection has its own banner
  }

  const forClinicians = [
    button("Read up to here", () => askReadUpTo(review)),
    button("Export EDF", () => askAndExport(review, "export.edf")),
    button("BDF", () => askAndExport(review, "export.bdf"), { "aria-label": "Export BDF" }),
    button("Export for training", () => download(url(bedPath(id, "/training.zip"), { stay }))),
    button("Export list", () => download(url(bedPath(id, "/events.csv"), { stay }))),
  ];
  attempt(start);
  const root = review.page({
    heading: [
      h("h1", {}, place),
      child,
      h("span", { class: "tag caution" }, "Review: not live"),
      pilot,
      simulated,
      stays,
    ],
    actions: [
      Boolean(bed) && h("a", { class: "button", href: `#/bed/${encodeURIComponent(id)}` }, "Live"),
      Boolean(stay) && button("Report", () => openReport(id, stay)),
      ...(review.source.mayMark ? forClinicians : []),
    ],
    aside: [learning?.root ?? null],
  });
  return {
    root,
    update,
    key: (event) => review.key(event),
    leave() {
      review.leave();
      learning?.leave();
    },
  };
}
