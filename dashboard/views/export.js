/** Saving EEG as a file that either says whose it is, or is de-identified. */

import { download, url } from "../core/api.js";
import { ask, field, h, select } from "../core/dom.js";
import { clock, dayAndClock } from "../core/format.js";

/** @type {[string, string][]} */
const CHOICES = [
  ["false", "Says whose it is, with its date and notes"],
  ["true", "De-identified: no name, date or notes"],
];

/** @param {string} path @param {string} name @param {{from_t: number, to_t: number, stay?: string}} query */
export function askAndExport(path, name, query) {
  const choice = field("The file", select(CHOICES, "false", { name: "anonymous" }));
  const span = `Only the EEG from ${dayAndClock(query.from_t)} to ${clock(query.to_t)}, around what is open.`;
  ask("Export", [h("p", {}, span), choice], "Save", ({ anonymous }) =>
    download(url(`${path}/${name}`, { ...query, anonymous })),
  );
}
