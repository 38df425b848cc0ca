/** Review of a bed: its stays, its exports, and its taught detector. */

import { bedPath, download, get, url } from "../core/api.js";
import { attempt, button, field, fill, h, select } from "../core/dom.js";
import { dayAndClock } from "../core/format.js";
import { bedOf, fullName, may } from "../core/state.js";
import { openReport } from "./bed-actions.js";
import { askAndExport } from "./export.js";
import { learningPanel } from "./learning.js";
import { Review } from "./review.js";

/** @param {string} id @param {URLSearchParams} query @returns {import("../core/types.js").View} */
export function bedReview(id, query) {
  const [stay, bed, mayMark] = [query.get("stay") ?? undefined, bedOf(id), may("clinician")];
  const isPresent = !stay || stay === bed?.stay;
  const review = new Review({
    path: bedPath(id),
    stay,
    mayMark,
    onMark: () => learning?.refresh(),
  });
  const learning = isPresent ? learningPanel(id, () => attempt(() => review.list.load())) : null;
  const target = isPresent ? bed?.suppression_target : null;
  review.chart.levels = { alarm_level: isPresent ? bed?.alarm_level : undefined, target };
  const stays = h("div", { class: "controls" });

  /** @param {{id: string, started_at: string, ended_at: string|null, patient: string}[]} all */
  function offerStays(all) {
    if (bed?.occupied && all.length < 2) return;
    /** @type {[string, string][]} */
    const options = all.map((it) => [
      it.id,
      `${dayAndClock(Date.parse(it.started_at) / 1000)} ${it.ended_at ? it.patient : "(now)"}`,
    ]);
    const choice = select(bed?.occupied ? options : [["", "Choose"], ...options], stay ?? "");
    choice.addEventListener("change", () =>
      location.assign(
        `#/review/${encodeURIComponent(id)}${choice.value && `?stay=${choice.value}`}`,
      ),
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
    const [t, latest] = [Number(query.get("t")), entries.findLast((entry) => entry.alarm)];
    if (t) await review.openAt(t);
    else await (latest ? review.open(latest) : review.turnTo(to_t - review.pageS));
  }

  const exportEeg = (/** @type {string} */ name) =>
    askAndExport(bedPath(id), name, { ...review.spanToExport, stay });
  const exports = [
    button("Export EDF", () => exportEeg("export.edf")),
    button("BDF", () => exportEeg("export.bdf"), { "aria-label": "Export BDF" }),
    button("Export for training", () => download(url(bedPath(id, "/training.zip"), { stay }))),
    button("Export list", () => download(url(bedPath(id, "/events.csv"), { stay }))),
  ];
  attempt(start);
  return {
    root: review.page({
      heading: [
        h("h1", {}, fullName(bed ?? { name: id })),
        h("span", { class: "tag caution" }, "Review: not live"),
        isPresent && Boolean(bed?.simulated) && h("span", { class: "tag" }, "Simulated"),
        stays,
      ],
      actions: [
        h("a", { class: "button", href: `#/bed/${encodeURIComponent(id)}` }, "Live"),
        button("Report", () => openReport(id, stay)),
        ...(mayMark ? exports : []),
      ],
      aside: [learning?.root ?? null],
    }),
    key: (event) => review.key(event),
    leave() {
      review.leave();
      learning?.leave();
    },
  };
}
