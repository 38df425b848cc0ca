/** What has happened: a bed's alarms with their answers, and the audit trail. */

import { bedPath, get } from "../core/api.js";
import { attempt, button, field, fill, h, select, table } from "../core/dom.js";
import { dayAndClock, inFull, lasting, secondsOf, sentence } from "../core/format.js";
import { bedOf, fullName, state } from "../core/state.js";
import { answersTo } from "./alarm-words.js";
import { reviewAddress } from "./bed-review.js";

/** @import { Alarm, AuditLine, Stay } from "../core/records.js" */
/** @import { Child } from "../core/dom.js" */
/** @import { View } from "../core/types.js" */

const PAGE = 100;

/**
 * A table of the newest rows, which a button lengthens.
 * @template {{id: string|number}} Row
 * @param {string[]} header
 * @param {(before?: string|number) => Promise<Row[]>} ask
 * @param {(row: Row) => Child[]} cellsOf
 */
function newestFirst(header, ask, cellsOf) {
  const root = h("div", { class: "stack" });
  /** @param {Row[]} rows */
  async function load(rows = []) {
    const more = await ask(rows.at(-1)?.id);
    const all = [...rows, ...more];
    fill(
      root,
      all.length ? table(header, all.map(cellsOf)) : h("p", { class: "empty" }, "Nothing."),
      more.length === PAGE && button("Show earlier", () => load(all)),
    );
  }
  attempt(load);
  return { root, reload: () => attempt(load) };
}

/** @param {string} id @returns {View} */
export function alarmHistory(id) {
  /** @type {Stay[]} */
  let stays = [];
  /** @returns {Promise<Alarm[]>} */
  async function ask(/** @type {string|number|undefined} */ before) {
    // A station has the alarms of a monitor that is lost, but cannot ask it for names.
    stays = await get(bedPath(id, "/stays")).catch(() => stays);
    return get("/alarms", { bed: id, limit: PAGE, before });
  }
  /** @param {Alarm} alarm */
  function cellsOf(alarm) {
    const began = secondsOf(alarm.started_at);
    const href = reviewAddress(id, {
      stay: alarm.stay,
      t: alarm.details.alarm_t ?? Math.floor(began),
    });
    return [
      h("a", { href }, dayAndClock(began)),
      stays.find((stay) => stay.id === alarm.stay)?.patient,
      h("span", {}, h("b", {}, `${alarm.title}. `), sentence(alarm.message)),
      endWords(alarm),
      answersOf(alarm),
    ];
  }
  const list = newestFirst(["Began", "Child", "Alarm", "Ended", "Answered"], ask, cellsOf);
  const heading = h("h1", {}, `Alarms of ${fullName(bedOf(id) ?? { name: id })}`);
  const ownAlarms = () => JSON.stringify([...state.alarms.values()].filter((it) => it.bed === id));
  let shown = ownAlarms();
  return {
    root: h("div", { class: "listing" }, heading, list.root),
    update() {
      if (shown !== ownAlarms()) list.reload();
      shown = ownAlarms();
    },
  };
}

/** @param {Alarm} alarm */
function endWords({ cleared_at, details }) {
  if (!cleared_at) return "Not yet";
  const when = dayAndClock(secondsOf(cleared_at));
  if (details.cut_short_by) return `Not seen. The alarm closed at ${when}`;
  return details.ended_by ? `${when}, by ${details.ended_by}` : when;
}

/** @param {Alarm} alarm */
function answersOf(alarm) {
  const lines = answersTo(alarm).map(({ who, at }) => {
    const after = lasting(secondsOf(at) - secondsOf(alarm.started_at));
    return h("div", {}, `${who} at ${dayAndClock(secondsOf(at))}, after ${after}`);
  });
  return lines.length ? h("div", {}, ...lines) : "Nobody";
}

/** @returns {View} */
export function auditView() {
  /** @type {[string, string][]} */
  const monitors = (state.monitors ?? []).map(({ name }) => [name, name]);
  const monitor = select([["", "The station"], ...monitors], monitors[0]?.[0] ?? "", {
    onchange: () => list.reload(),
  });
  /** @returns {Promise<AuditLine[]>} */
  const ask = (/** @type {string|number|undefined} */ before) =>
    get("/audit", { limit: PAGE, before, monitor: monitor.value || null });
  const list = newestFirst(["When", "Who", "Did", "Bed", "Details"], ask, (line) => [
    inFull(secondsOf(line.at)),
    line.who,
    line.action.replaceAll("_", " "),
    line.bed && fullName(bedOf(line.bed) ?? { name: line.bed }),
    Object.entries(line.detail)
      .map(([name, value]) => `${name}: ${value}`)
      .join(", "),
  ]);
  const choice = state.monitors && h("div", { class: "controls" }, field("Of", monitor));
  return { root: h("div", { class: "listing" }, h("h1", {}, "Audit trail"), choice, list.root) };
}
