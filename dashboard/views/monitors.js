/** For a station's admin: its monitors. */

import { send } from "../core/action.js";
import { button, h, show, table } from "../core/dom.js";
import { length, sentence } from "../core/format.js";
import { ask } from "../core/forms.js";
import { alarmsInOrder, state } from "../core/state.js";
import { openAlarms } from "./at-stake.js";

/** @import { Monitor } from "../core/types.js" */

const WARNING =
  "Its beds leave this station, and nothing here will say that they are not watched. Its name becomes free for another monitor.";

/** @returns {import("../core/types.js").View} */
export function monitorsView() {
  const list = h("div");
  return {
    root: h(
      "section",
      { class: "card stack" },
      h("h1", {}, "Monitors"),
      h("p", { class: "reason" }, "Beds are set up in each monitor's own dashboard."),
      list,
    ),
    update() {
      const monitors = state.monitors ?? [];
      const header = ["Name", "Unit", "Host", "Beds", "Clock", "State", "Action"];
      show(list, [monitors, state.stale], () => [table(header, monitors.map(row))]);
    },
  };
}

/** @param {Monitor} monitor */
function row({ name, unit, host, beds, clock_behind_s: behind_s, live, reason }) {
  function remove() {
    const seen = state.seq;
    const own = () => alarmsInOrder().filter((alarm) => alarm.monitor === name);
    ask(`Remove ${name}`, [openAlarms(own), h("p", {}, WARNING)], "Remove", () =>
      send("DELETE", `/monitors/${encodeURIComponent(name)}`, undefined, { seen }),
    );
  }
  const offset = `${length(Math.abs(behind_s))} ${behind_s > 0 ? "behind" : "ahead"}`;
  return [
    ...[name, unit, host, String(beds)],
    behind_s ? offset : host ? "Agrees" : "Unknown",
    state.stale ? "Unknown" : sentence(reason ?? "live"),
    !live && button("Remove", remove, { "aria-label": `Remove ${name}` }),
  ];
}
