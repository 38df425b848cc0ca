/** A bed's state and figures, as both its tile and its own page show them. */

import { h, setAttribute, setText, show } from "../core/dom.js";
import { length, patientWords, percent, score, stateTime } from "../core/format.js";
import { isOld } from "../core/state.js";
import { besidesSeizures, explain, headlineOf, whereabouts } from "./state-words.js";

/** @import { Bed } from "../core/types.js" */

const SCORE = "How much the last seconds look like a seizure, from 0 to 100";
const SPECIFIC = "This bed is set to give fewer false alarms, so it misses more seizures.";
const TAUGHT = "The detector has learned this child from the marks. Review has its switch.";
const OFFER = "A detector that has learned this child is offered in Review.";
const SHIFTED =
  "The clock was set during this stay, or the amplifier has drifted. EEG and trends keep their own time.";

export function bedStatus() {
  const [words, time, reason] = [
    h("span", { class: "words" }),
    h("span", { class: "time" }),
    h("p", { class: "reason" }),
  ];
  const headline = h("p", { class: "state" }, h("span", { class: "shape" }), words, time);
  const findings = h("p", { class: "findings" });
  const tags = h("span", { class: "tags" });
  const values = [h("dd"), h("dd"), h("dd"), h("dd"), h("dd")];
  const [scoreNow, level] = [h("span"), h("small")];
  values[0].append(scoreNow, level);
  values[0].title = SCORE;
  values[3].title = "In this stay, confirmed or not yet reviewed";
  const names = ["Seizure score", "Burden 5 min", "Burden 1 h", "Seizures", "Channels"];
  const figures = h(
    "dl",
    { class: "figures" },
    ...names.map((name, at) => h("div", {}, h("dt", {}, name), values[at])),
  );

  /** @param {Bed} bed */
  function update(bed) {
    const said = headlineOf(bed);
    setAttribute(headline, "data-state", said.look);
    if (words.textContent !== said.words)
      headline.style.setProperty("--letters", String(said.words.length));
    setText(words, said.words);
    setText(time, isOld(bed) ? "" : stateTime(bed));
    setText(reason, explain(bed, said.words));
    setAttribute(reason, "title", reason.textContent ?? "");
    const [places, rest] = isOld(bed) ? [[], ""] : [whereabouts(bed), besidesSeizures(bed)];
    show(findings, [places, rest], () => [
      ...places.map((line) => h("span", { class: "place" }, line)),
      rest || null,
    ]);
    setAttribute(findings, "title", places.join(". ") || rest);
    const known = bed.seizure_count !== null && bed.occupied;
    setText(scoreNow, bed.probability === null || isOld(bed) ? "–" : score(bed.probability));
    setText(level, bed.pilot ? "" : `alarm at ${score(bed.alarm_level)}`);
    setText(values[1], known ? percent(bed.burden_5min) : "–");
    setText(values[2], known ? percent(bed.burden_60min) : "–");
    setText(values[3], String(bed.seizure_count ?? "–"));
    setText(values[4], bed.channels ? `${bed.usable_channels}/${bed.channels}` : "–");
    setAttribute(values[4], "title", bed.head ?? "");
    values[4].classList.toggle("poor", bed.usable_channels < bed.channels || Boolean(bed.left_out));
    const shift = Math.round(bed.clock_shift_s / 60) * 60;
    show(
      tags,
      [
        patientWords(bed),
        bed.pilot,
        bed.sensitivity,
        bed.age_years,
        bed.simulated,
        bed.speed,
        bed.notice,
        bed.markers_problem,
        bed.unconfirmed,
        shift,
        bed.taught,
        bed.offer,
        bed.left_out,
      ],
      () => [
        bed.pilot && h("span", { class: "tag pilot" }, "Pilot"),
        bed.unconfirmed &&
          h("span", { class: "tag caution", title: "Patient not confirmed" }, "Unconfirmed"),
        bed.left_out &&
          h("span", { class: "tag caution", title: `It has ${bed.left_out}` }, "EEG left out"),
        bed.sensitivity === "specific" &&
          h("span", { class: "tag caution", title: SPECIFIC }, "Specific"),
        bed.taught && h("span", { class: "tag taught", title: TAUGHT }, "Taught"),
        bed.offer &&
          h(
            "a",
            {
              class: "tag taught",
              title: OFFER,
              href: `#/review/${encodeURIComponent(bed.id)}?offer`,
            },
            "Offer",
          ),
        shift !== 0 &&
          h(
            "span",
            { class: "tag caution", title: SHIFTED },
            `Times ${length(Math.abs(shift))} ${shift > 0 ? "behind" : "ahead"}`,
          ),
        bed.simulated &&
          h("span", { class: "tag" }, `Simulated${bed.speed === 1 ? "" : ` ×${bed.speed}`}`),
        bed.notice &&
          h(
            "span",
            { class: "tag caution", title: bed.notice },
            bed.age_years === null ? "No age: read as a child" : "Not validated at this age",
          ),
        bed.markers_problem &&
          h("span", { class: "tag caution", title: bed.markers_problem }, "Markers are being lost"),
        h("span", { class: "patient", title: patientWords(bed) }, patientWords(bed)),
      ],
    );
  }

  return { headline, reason, findings, tags, figures, update };
}
