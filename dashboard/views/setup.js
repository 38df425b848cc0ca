/** For an admin: the streams in reach, and which bed reads which. */

import { send } from "../core/action.js";
import { bedPath, get } from "../core/api.js";
import { attempt, button, h, show, table } from "../core/dom.js";
import { ask } from "../core/forms.js";
import { state } from "../core/state.js";
import { BedSettings } from "./bed-settings.js";
import { headlineOf } from "./state-words.js";

/** @import { SurveyedStream } from "../core/records.js" */

const REFRESH_MS = 3000;

/** @returns {import("../core/types.js").View} */
export function setupView() {
  const [found, beds] = [h("div"), h("div")];
  /** @type {SurveyedStream[]} */
  let streams = [];
  const editor = new BedSettings(() => streams);

  async function refresh() {
    streams = await get("/streams");
    const rows = () =>
      streams.map((it) => [
        `${it.name}${it.simulated ? " (simulated)" : ""}`,
        it.hostname,
        `${it.channel_count} at ${it.rate_hz} Hz`,
        it.problem
          ? it.rate_hz
            ? "Needs settings, or is not EEG"
            : "No fixed rate: markers, perhaps"
          : `${it.head}${it.left_out ? "; channels are left out" : ""}`,
        button("Pick", () => editor.pick(it), { "aria-label": `Pick ${it.name}` }),
      ]);
    const none =
      "None found. Other machines are searched only if [lsl] in the config file says so.";
    show(found, streams, () => [
      streams.length
        ? table(["Name", "Host", "Channels", "Reads as", "Action"], rows())
        : h("p", { class: "empty" }, none),
    ]);
  }

  /** @param {import("../core/types.js").Bed} bed */
  const remove = (bed) =>
    ask(`Remove ${bed.name}`, [h("p", {}, "What it stored is kept.")], "Remove", () =>
      send("DELETE", bedPath(bed.id)),
    );
  const timer = setInterval(() => refresh().catch(() => {}), REFRESH_MS);
  attempt(refresh);
  const lists = h(
    "section",
    { class: "card", "aria-label": "Streams and beds" },
    h("h2", {}, "Streams in reach"),
    found,
    h("h2", {}, "Beds"),
    beds,
  );
  return {
    root: h("div", { class: "setup" }, h("h1", { class: "title" }, "Set-up"), lists, editor.root),
    update() {
      const all = state.beds ?? [];
      const rows = () =>
        all.map((bed) => [
          bed.name,
          bed.stream,
          headlineOf(bed).words,
          h(
            "div",
            { class: "row" },
            button("Change", () => editor.change(bed.id)),
            !bed.occupied && button("Remove", () => remove(bed)),
          ),
        ]);
      show(
        beds,
        all.map((bed) => [bed.id, bed.name, bed.stream, bed.occupied, headlineOf(bed).words]),
        () => [
          all.length
            ? table(["Bed", "Stream", "State", "Action"], rows())
            : h("p", { class: "empty" }, "No beds yet."),
        ],
      );
    },
    leave: () => clearInterval(timer),
  };
}
