/** The morning read: every child, with what is new. It prints as the hand-over sheet. */

import { get } from "../core/api.js";
import { button, h, messageOf, setText, show, table } from "../core/dom.js";
import {
  clock,
  dayAndClock,
  inFull,
  lasting,
  patientWords,
  percent,
  sentence,
} from "../core/format.js";
import { fullName, may } from "../core/state.js";
import { reviewAddress } from "./bed-review.js";
import { besidesSeizures, explain, headlineOf } from "./state-words.js";

/** @import { Burden, ChildNews, Handover } from "../core/records.js" */

const RELOAD_MS = 20_000;
const COLUMNS = ["Child", "Now", "New seizures", "Also new", "Last read"];

/** @returns {import("../core/types.js").View} */
export function handoverView() {
  const [asOf, problem] = [h("small"), h("p", { class: "problem", role: "alert" })];
  const sheet = h("div", { class: "sheet" }, h("p", { class: "empty" }, "Reading the records…"));
  let timer = 0;
  let hasLeft = false;

  async function load() {
    try {
      /** @type {Handover} */
      const { children, missing } = await get("/handover");
      setText(asOf, `As of ${inFull(Date.now() / 1000)}. Worst first.`);
      setText(problem, missing.length ? `Not on this sheet: ${missing.join("; ")}.` : "");
      show(sheet, children, () => [
        children.length
          ? table(COLUMNS, children.map(cellsOf))
          : h("p", { class: "empty" }, "No child is in a bed."),
      ]);
    } catch (error) {
      setText(problem, `This sheet is not up to date: ${messageOf(error)}`);
    }
    if (!hasLeft) timer = setTimeout(load, RELOAD_MS);
  }

  load();
  const actions = h(
    "div",
    { class: "row end" },
    button("Print", () => print()),
  );
  return {
    root: h(
      "div",
      { class: "listing handover" },
      h("div", { class: "row" }, h("h1", {}, "Morning read"), asOf, actions),
      problem,
      sheet,
      h(
        "small",
        {},
        "eegmon is not a certified medical device. Its findings need a qualified reader.",
      ),
    ),
    leave() {
      hasLeft = true;
      clearTimeout(timer);
    },
  };
}

/** @param {...(Node|string|false|null|undefined)} parts */
const lines = (...parts) => h("div", {}, ...parts.filter(Boolean).map((it) => h("p", {}, it)));

/** @param {ChildNews} child */
function cellsOf(child) {
  const { bed, read } = child;
  const href = reviewAddress(bed.id, { unread: read?.onset_t ?? 0 });
  const { words } = headlineOf(bed);
  const cells = [
    lines(
      h("a", { href, "data-key": bed.id }, fullName(bed)),
      patientWords(bed),
      child.patient_id && `ID ${child.patient_id}`,
      bed.unconfirmed && h("b", { class: "caution" }, "Patient not confirmed"),
      bed.pilot && h("b", { class: "caution" }, "Pilot, not monitoring"),
      bed.simulated && "Simulated",
    ),
    lines(h("b", {}, words), explain(bed, words), besidesSeizures(bed)),
    seizureLines(child),
    otherLines(child),
    read
      ? lines(`Read by ${read.who}, up to ${dayAndClock(read.onset_t)}`, read.note)
      : "Not read yet",
  ];
  return bed.pilot && !may("reviewer")
    ? [...cells.slice(0, 2), "Only reviewers see these.", "", ""]
    : cells;
}

/** @param {Burden} burden */
const burdenWords = ({ seizure_s, watched_s }) =>
  `${percent(seizure_s / watched_s)}, ${lasting(seizure_s)} of ${lasting(watched_s)}`;

/** @param {ChildNews} child */
function seizureLines({ new: news, stay_count, stay_unreviewed, new_may_be_longer }) {
  const { confirmed, unreviewed, unsure, longest_s, burden, worst_hour } = news;
  const count = confirmed + unreviewed;
  const none = burden.watched_s ? "No new seizure" : "Nothing was watched";
  const earlier = stay_unreviewed - unreviewed;
  const longest = `${new_may_be_longer ? "at least " : ""}${lasting(longest_s)}`;
  const isLong = burden.to_t - burden.from_t > 3600;
  return lines(
    count ? h("b", { class: "problem" }, `${count} new, the longest ${longest}`) : none,
    count > 0 && `${confirmed} confirmed, ${unreviewed} unreviewed`,
    unsure > 0 && `${unsure} unsure, not counted`,
    count > 0 && `Burden ${burdenWords(burden)}`,
    count > 0 && isLong && `Worst hour ${burdenWords(worst_hour)}`,
    stay_count > count &&
      `${stay_count} in this stay${earlier ? `; ${earlier} earlier still unreviewed` : ""}`,
  );
}

/** @param {ChildNews} child */
function otherLines({ alarms, patterns, drugs, new: { burden } }) {
  const unwatched_s = burden.to_t - burden.from_t - burden.watched_s;
  const latest = new Map(alarms.map((alarm) => [`${alarm.title}: ${alarm.message}`, alarm]));
  const at = (/** @type {number} */ t) => clock(t).slice(0, 5);
  return lines(
    ...[...latest].map(([words, alarm]) => `${at(alarm.details.alarm_t ?? 0)} ${words}`),
    ...Object.entries(patterns).map(([name, seconds]) => `${sentence(name)}, ${lasting(seconds)}`),
    ...drugs.map((drug) => `${at(drug.onset_t)} ◆ ${drug.note}`),
    unwatched_s >= 60 && h("span", { class: "caution" }, `Not watched for ${lasting(unwatched_s)}`),
  );
}
