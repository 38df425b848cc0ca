/** How well eegmon has done on this unit's children. It is the report of `eegmon validate`. */

import { get, withQuery } from "../core/api.js";
import { button, field, fill, h, messageOf, select, table } from "../core/dom.js";
import { state } from "../core/state.js";

/** @import { Section } from "../core/records.js" */

/** @param {URLSearchParams} asked @returns {import("../core/types.js").View} */
export function validationView(asked) {
  /** @type {[string, string][]} */
  const monitors = (state.monitors ?? []).map(({ name }) => [name, name]);
  const monitor = asked.get("monitor") ?? monitors[0]?.[0];
  const choice = select(monitors, monitor ?? "", {
    onchange: () => location.assign(withQuery("#/validation", { monitor: choice.value })),
  });
  const report = h("div", { class: "stack" }, h("p", { class: "empty" }, "Counting…"));

  async function load() {
    try {
      /** @type {{summary: string, notices: string[], sections: Section[]}} */
      const { summary, notices, sections } = await get("/validation", { monitor });
      fill(
        report,
        h("p", {}, summary),
        ...notices.map((notice) => h("p", { class: "caution" }, notice)),
        ...sections.flatMap(partsOf),
      );
    } catch (error) {
      fill(report, h("p", { class: "problem", role: "alert" }, messageOf(error)));
    }
  }

  load();
  const actions = h(
    "div",
    { class: "row end controls" },
    monitors.length > 0 && field("Of", choice),
    h(
      "a",
      { class: "button primary", href: withQuery("#/stretches", { monitor }) },
      "Read stretches",
    ),
    button("Print", () => print()),
  );
  const heading = h(
    "div",
    { class: "row" },
    h("h1", {}, "eegmon on this unit's children"),
    actions,
  );
  return { root: h("div", { class: "listing validation" }, heading, report) };
}

/** @param {Section} section */
const partsOf = ({ title, note, header, rows }) => [
  h("h2", {}, title),
  Boolean(note) && h("small", {}, note),
  rows.length > 0 && table(header, rows),
];
