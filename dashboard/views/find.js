/** Finding a child's stays, in any bed, discharged or not. */

import { get } from "../core/api.js";
import { field, fill, h, messageOf, setText, table } from "../core/dom.js";
import { inFull, patientWords } from "../core/format.js";
import { bedOf, fullName, may } from "../core/state.js";
import { reviewAddress } from "./bed-review.js";

/** @import { FoundStays, Stay } from "../core/records.js" */

const [TYPING_MS, MOST] = [250, 200];
const COLUMNS = ["Child", "Hospital ID", "Bed", "Admitted", "Discharged"];

/** @returns {import("../core/types.js").View} */
export function findView() {
  const search = h("input", { type: "search", maxlength: 200, autocomplete: "off", oninput: soon });
  const [found, problem] = [h("div"), h("p", { class: "problem", role: "alert" })];
  let timer = 0;

  function soon() {
    clearTimeout(timer);
    timer = setTimeout(load, TYPING_MS);
  }

  async function load() {
    const asked = search.value;
    /** @type {FoundStays} */
    const { stays, missing } = await get("/stays", { search: asked }).catch((error) => ({
      stays: [],
      missing: [messageOf(error)],
    }));
    if (asked !== search.value) return;
    setText(problem, missing.length ? `Not searched: ${missing.join("; ")}` : "");
    fill(
      found,
      stays.length ? table(COLUMNS, stays.map(cellsOf)) : h("p", { class: "empty" }, "Nobody."),
      stays.length >= MOST && h("p", { class: "empty" }, `Only the latest ${MOST} are listed.`),
    );
  }

  load();
  queueMicrotask(() => search.focus());
  const label = may("clinician") ? "Name, hospital ID or bed" : "Name or bed";
  return {
    root: h(
      "div",
      { class: "listing" },
      h("h1", {}, "Find a child"),
      field(label, search),
      problem,
      found,
    ),
    leave: () => clearTimeout(timer),
  };
}

/** @param {Stay} stay */
function cellsOf(stay) {
  const href = reviewAddress(stay.bed, { stay: stay.id });
  return [
    h("a", { href }, patientWords(stay) || "No name"),
    stay.patient_id,
    fullName(bedOf(stay.bed) ?? { name: stay.bed }),
    inFull(Date.parse(stay.started_at) / 1000),
    stay.ended_at ? inFull(Date.parse(stay.ended_at) / 1000) : "Still here",
  ];
}
