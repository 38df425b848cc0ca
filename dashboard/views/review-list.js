/** Review's list of events and patterns, and the steps from one to the next. */

import { get } from "../core/api.js";
import { button, field, fill, h, select, setText, show } from "../core/dom.js";
import {
  dayAndClock,
  lasting,
  length,
  lengthOf,
  mayBeLonger,
  percent,
  sentence,
} from "../core/format.js";
import { recall, remember } from "../core/state.js";
import { answerWords } from "./alarm-words.js";
import { findingWords } from "./findings.js";

/** @import { Entry, Finding } from "../core/types.js" */
/** @import { Findings } from "./findings.js" */

const LISTED_PATTERNS = 200;
/** @type {[string, string][]} */
const STOPS = [
  ["events patterns spikes", "Everything"],
  ["events", "Seizures and marks"],
  ["patterns", "Patterns"],
  ["spikes", "Spikes"],
];

export class ReviewList {
  /** @param {Findings} findings @param {boolean} oldestFirst @param {(target: Entry|Finding) => unknown} open */
  constructor(findings, oldestFirst, open) {
    this.findings = findings;
    this.oldestFirst = oldestFirst;
    this.open = open;
    /** @type {Entry[]} */
    this.entries = [];
    /** @type {Entry|Finding|null} */
    this.chosen = null;
    this.requests = 0;
    this.root = h("ol", { class: "events", tabindex: 0, "aria-label": "Events and patterns" });
    this.count = h("p", { class: "count", role: "status" });
    this.stops = select(STOPS, recall("review-stops", STOPS[0][0]), {
      onchange: () => {
        remember("review-stops", this.stops.value);
        this.show();
      },
    });
    this.control = field("Stop at", this.stops);
  }

  /** It leaves a half-made verdict alone. */
  async load() {
    this.requests += 1;
    const [mine, { path, stay }] = [this.requests, this.findings];
    const [entries] = await Promise.all([
      get(`${path}/events`, { stay, suggested: "true" }),
      this.findings.loadPatterns(),
    ]);
    if (mine === this.requests) {
      this.entries = entries;
      this.show();
    }
    return /** @type {Entry[]} */ (entries);
  }

  /** @param {Entry|Finding|null} target */
  choose(target) {
    this.chosen = target;
    const { root } = this;
    const line = this.markChosen();
    if (!line) return;
    const [box, own] = [root.getBoundingClientRect(), line.getBoundingClientRect()];
    root.scrollTop += Math.min(0, own.top - box.top) + Math.max(0, own.bottom - box.bottom);
  }

  show() {
    const suggested = this.entries.filter((entry) => entry.kind === "suggested");
    const others = this.events.filter((entry) => entry.kind !== "suggested");
    suggested.sort((a, b) => (b.likeness ?? 0) - (a.likeness ?? 0));
    const patterns = this.stops.value.includes("patterns") ? this.findings.patterns : [];
    const inTime = (/** @type {(Entry|Finding)[]} */ list) =>
      list.sort((a, b) => (this.oldestFirst ? 1 : -1) * (a.onset_t - b.onset_t));
    // Patterns come last, since they can outnumber seizures many times.
    const all = [...suggested, ...inTime(others), ...inTime(patterns.slice(-LISTED_PATTERNS))];
    const unlisted = patterns.length - LISTED_PATTERNS;
    const note = unlisted > 0 ? `${unlisted} earlier patterns are not listed.` : "No events.";
    show(this.root, all, () => [
      ...all.map((each) => this.item(each)),
      (unlisted > 0 || !all.length) && h("li", { class: "empty" }, note),
    ]);
    this.markChosen();
    setText(this.count, countWords(this.entries));
  }

  /** Annotations, and stretches with no seizure, can be thousands, so "Seizures and marks" leaves them out. */
  get events() {
    const wanted = this.stops.value !== "events";
    return this.entries.filter(
      (entry) => wanted || !["annotation", "background"].includes(entry.kind),
    );
  }

  markChosen() {
    this.root.querySelector('[aria-current="true"]')?.setAttribute("aria-current", "false");
    const key = this.chosen && CSS.escape(keyOf(this.chosen));
    const line = key ? this.root.querySelector(`[data-key="${key}"]`) : null;
    line?.setAttribute("aria-current", "true");
    return line;
  }

  /** @param {Entry|Finding} target */
  item(target) {
    const line = button("", () => this.open(target), {
      "aria-current": "false",
      "data-key": keyOf(target),
    });
    const { onset_t, end_t } = target;
    const lasted = "id" in target ? lengthOf(target) : length(end_t - onset_t);
    const kind = "id" in target ? target.kind : "pattern";
    fill(
      line,
      h("b", {}, dayAndClock(onset_t) + (end_t > onset_t ? ` · ${lasted}` : "")),
      h("span", { class: "tag", "data-kind": kind }, sentence(kind)),
      h("small", {}, "id" in target ? entryWords(target) : findingWords(target)),
    );
    return h("li", {}, line);
  }

  /**
   * What comes after the page, or before it. From a spike, that is the next page that has one.
   * @param {number} way @param {{from: number, to: number}} page
   */
  async beside(way, { from, to }) {
    const [here, stops] = [this.chosen, this.stops.value];
    const isInView = here && here.onset_t >= from && here.onset_t < to;
    const t = isInView ? here.onset_t : way > 0 ? from : to;
    const spikesFrom = isInView ? (way > 0 ? to : from) : t;
    const spike = stops.includes("spikes") && (await this.findings.spikeBeside(spikesFrom, way));
    const targets = [
      ...(stops.includes("events") ? this.events : []),
      ...(stops.includes("patterns") ? this.findings.patterns : []),
      ...(spike ? [spike] : []),
    ].sort((a, b) => a.onset_t - b.onset_t);
    if (way < 0) targets.reverse();
    const at = isInView ? targets.findIndex((each) => keyOf(each) === keyOf(here)) : -1;
    return at < 0 ? targets.find((each) => (each.onset_t - t) * way > 0) : targets[at + 1];
  }
}

/** @param {Entry} entry */
function entryWords({
  kind,
  alarm,
  mark,
  likeness,
  opinions,
  going_on,
  cut_short,
  answers,
  group,
}) {
  if (kind === "read") return `By ${mark?.who}, up to here. ${mark?.note}`;
  if (kind === "background") return `Read by ${mark?.who}, with no seizure.`;
  const said = opinions.map(({ who, kind: verdict, note }) =>
    [who && `${who}: ${verdict}.`, note].filter(Boolean).join(" "),
  );
  const like =
    kind === "suggested" &&
    `Raised no alarm. Likeness to the confirmed seizures: ${percent(likeness ?? 0)}.`;
  const parts = [
    cut_short ? !alarm?.details.cut_short_by && "Its end was not seen." : going_on && "Going on.",
    alarm?.message,
    answers.length > 0 && `${sentence(answerWords(answers))}.`,
    group && `Group ${group}.`,
    like,
  ];
  return [...parts, ...(opinions.length ? said : [mark?.note])].filter(Boolean).join(" ");
}

/** @param {Entry[]} entries */
function countWords(entries) {
  const counted = entries.filter((entry) => entry.seizure_s);
  if (!counted.length) return "";
  const seconds = counted.reduce((sum, entry) => sum + entry.seizure_s, 0);
  const unreviewed = counted.filter((entry) => entry.kind === "unreviewed").length;
  const seizures = `${counted.length} seizure${counted.length > 1 ? "s" : ""}`;
  const atLeast = counted.some(mayBeLonger) ? "at least " : "";
  return `${seizures}, ${atLeast}${lasting(seconds)} in all; ${unreviewed} unreviewed`;
}

/** Lists are loaded anew, so an object may have a twin. @param {Entry|Finding} target */
const keyOf = (target) => ("id" in target ? target.id : `${target.kind} ${target.onset_t}`);
