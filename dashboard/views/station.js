/** A station's beds, a page at a time: those with an alarm, and then each unit's. */

import { settle } from "../core/answering.js";
import { showWindow } from "../core/connection.js";
import { arrange, button, h, show } from "../core/dom.js";
import { alarmsInOrder, bedOf, state, unanswered } from "../core/state.js";
import { Tiles, tileKey } from "./tiles.js";

/** @import { Bed, Monitor, Page } from "../core/types.js" */

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @returns {import("../core/types.js").View} */
export function stationView() {
  const tiles = new Tiles();
  const search = h("input", {
    type: "search",
    maxlength: 200,
    placeholder: "Bed, patient or unit",
    "aria-label": "Search the beds",
    value: state.window.search,
    oninput: () => turnTo(0),
  });
  const [summary, pager] = [h("p", { class: "summary" }), h("div", { class: "row end" })];
  const groups = h("div", { class: "units" });
  /** @type {Map<string|null, ReturnType<typeof sectionOf>>} */
  let sections = new Map();
  let grouped = "";
  /** The tiles that had a button to answer, in their places. @type {(string|null)[]} */
  let answerable = [];

  /** @param {number} first */
  function turnTo(first) {
    showWindow({ search: search.value, first });
    groups.scrollTo(0, 0);
  }

  /** @param {Page} page */
  function pagerFor({ first, size, matches }) {
    if (matches <= size) return [];
    const last = Math.min(first + size, matches);
    return [
      h("span", {}, `${first + 1}–${last} of ${matches.toLocaleString("en")}`),
      button("Previous", () => turnTo(Math.max(0, first - size)), {
        disabled: first === 0,
        "data-key": "previous",
      }),
      button("Next", () => turnTo(first + size), {
        disabled: last === matches,
        "data-key": "next",
      }),
    ];
  }

  /** @param {Bed[]} beds @param {number} alarming how many of the first have an alarm */
  function group(beds, alarming) {
    const placed = tiles.place(beds);
    groups.classList.toggle("traced", tiles.traced);
    /** @type {Map<string|null, HTMLElement[]>} */
    const byUnit = new Map();
    for (const [at, bed] of beds.entries()) {
      const unit = at < alarming ? null : (bed.unit ?? "");
      placed[at].classList.toggle("away", unit === null);
      byUnit.set(unit, [...(byUnit.get(unit) ?? []), placed[at]]);
    }
    sections = new Map(
      [...byUnit.keys()].map((unit) => [unit, sections.get(unit) ?? sectionOf(unit)]),
    );
    for (const [unit, { grid }] of sections) arrange(grid, byUnit.get(unit) ?? []);
    const roots = [...sections.values()].map(({ root }) => root);
    arrange(groups, beds.length ? roots : [h("p", { class: "empty" }, whyEmpty())]);
  }

  /** A tile may move under the pointer a moment after the alarms have changed. @param {string[]} ids */
  function noticeMoves(ids) {
    const waiting = new Set(
      alarmsInOrder()
        .filter(unanswered)
        .map((alarm) => alarm.bed),
    );
    const now = ids.map((id) => (waiting.has(id) ? id : null));
    if (answerable.some((id, at) => id && now[at] && now[at] !== id)) settle();
    answerable = now;
  }

  return {
    root: h(
      "div",
      { class: "station" },
      h("h1", { class: "unseen" }, "All units"),
      h("div", { class: "row" }, search, summary, pager),
      groups,
    ),
    update() {
      const { page, monitors } = state;
      if (!page || !monitors) return;
      const beds = page.ids.flatMap((id) => bedOf(id) ?? []);
      noticeMoves(page.ids);
      const facts = [beds.map((bed) => [tileKey(bed), bed.unit]), page.alarming, monitors.length];
      if (JSON.stringify(facts) !== grouped) group(beds, page.alarming);
      grouped = JSON.stringify(facts);
      show(pager, [page.first, page.matches], () => pagerFor(page));
      const words = summaryOf(monitors, page);
      show(summary, words, () => [words.all, words.lost && h("b", { class: "poor" }, words.lost)]);
      tiles.update(beds);
    },
    leave() {
      tiles.stop();
    },
  };
}

/** @param {string|null} unit null for the beds with an alarm */
function sectionOf(unit) {
  const grid = h("div", { class: "unit" });
  return { grid, root: h("section", {}, h("h2", {}, unit ?? "Alarming"), grid) };
}

const whyEmpty = () =>
  state.monitors?.length
    ? `No bed ${state.window.search.trim() ? "matches the search" : "is set up yet"}.`
    : "No monitor has joined yet. Give each a [station] section in its config.";

/** @param {Monitor[]} monitors @param {Page} page */
function summaryOf(monitors, { matches }) {
  const beds = monitors.reduce((sum, monitor) => sum + monitor.beds, 0);
  const lost = monitors.filter((monitor) => monitor.reason).map((monitor) => monitor.name);
  const some = matches < beds ? `Showing ${matches.toLocaleString("en")} of ` : "";
  const named = lost.length > 3 ? counted(lost.length, "monitor") : lost.join(", ");
  return {
    all: `${some}${counted(beds, "bed")} on ${counted(monitors.length, "monitor")}`,
    lost: named && `Not live: ${named}`,
  };
}
