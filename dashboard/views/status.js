/** A bed's state and figures, as both its tile and its own page show them. */

import { h, setText, show } from "../core/dom.js";
import {
  blindWords,
  isPartlyBlind,
  length,
  patientWords,
  percent,
  sentence,
  stateTime,
  stateWords,
} from "../core/format.js";
import { alarmsInOrder, paused, state } from "../core/state.js";

/** @import { Bed } from "../core/types.js" */

const QUESTIONS = ["confirm_patient", "stream_conflict"];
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
  const values = [h("dd"), h("dd"), h("dd"), h("dd")];
  const names = ["Probability", "Burden 5 min", "Burden 1 h", "Channels"];
  const figures = h(
    "dl",
    { class: "figures" },
    ...names.map((name, at) => h("div", {}, h("dt", {}, name), values[at])),
  );

  /** @param {Bed} bed */
  function update(bed) {
    headline.dataset.state = state.stale
      ? "waiting"
      : isPartlyBlind(bed)
        ? "cannot_assess"
        : bed.state;
    setText(words, state.stale ? "Not live" : stateWords(bed));
    setText(time, state.stale ? "" : stateTime(bed));
    setText(reason, bed.occupied ? explain(bed) : "");
    reason.title = reason.textContent ?? "";
    setText(findings, state.stale ? "" : between(bed));
    findings.title = findings.textContent ?? "";
    const known = bed.time_t !== null;
    setText(values[0], bed.probability === null || state.stale ? "–" : percent(bed.probability));
    setText(values[1], known ? percent(bed.burden_5min) : "–");
    setText(values[2], known ? percent(bed.burden_60min) : "–");
    setText(values[3], bed.channels ? `${bed.usable_channels}/${bed.channels}` : "–");
    values[3].title = bed.head ?? "";
    values[3].classList.toggle("poor", bed.usable_channels < bed.channels || Boolean(bed.left_out));
    const shift = Math.round(bed.clock_shift_s / 60) * 60;
    show(
      tags,
      [
        patientWords(bed),
        bed.simulated,
        bed.speed,
        bed.notice,
        bed.unconfirmed,
        shift,
        bed.taught,
        bed.offer,
        bed.left_out,
      ],
      () => [
        bed.unconfirmed &&
          h("span", { class: "tag caution", title: "Patient not confirmed" }, "Unconfirmed"),
        bed.left_out &&
          h("span", { class: "tag caution", title: `It has ${bed.left_out}` }, "EEG left out"),
        bed.taught && h("span", { class: "tag taught", title: TAUGHT }, "Taught"),
        bed.offer &&
          h(
            "a",
            { class: "tag taught", title: OFFER, href: `#/review/${encodeURIComponent(bed.id)}` },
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
          h("span", { class: "tag caution", title: bed.notice }, "Not validated at this age"),
        h("span", { class: "patient" }, patientWords(bed)),
      ],
    );
  }

  return { headline, reason, findings, tags, figures, update };
}

/** What the headline leaves unsaid, with what matters most first. @param {Bed} bed */
function explain(bed) {
  const alarms = alarmsInOrder(bed.id);
  const over = alarms.find((alarm) => alarm.state === "latched");
  const question = alarms.find((alarm) => QUESTIONS.includes(alarm.kind));
  const parts = [
    alarms.some(paused) && "audio paused",
    bed.seizure && bed.state !== "seizure" && "was seizing",
    over && `${over.title} earlier, not yet acknowledged`,
    question?.title,
    bed.state === "seizure" && blindWords(bed),
    bed.reason ?? where(bed) ?? bad(bed),
    bed.left_out && `reads ${bed.head}; ${bed.left_out}`,
  ];
  return sentence(parts.filter(Boolean).join(" · "));
}

/** What the EEG shows besides seizures. @param {Bed} bed */
function between({ state: now, patterns, suppression_target: target }) {
  if (now !== "monitoring") return "";
  if (!patterns) return "Spikes and patterns are not assessed";
  const { summary, suppression } = patterns;
  if (!target || suppression === null) return summary;
  const range = `${Math.round(target.low * 100)}–${percent(target.high)}`;
  const isOn = suppression >= target.low && suppression <= target.high;
  const said = patterns.continuity === "continuous" && `Suppression ${percent(suppression)}`;
  return [`${isOn ? "On" : "Off"} target (${range})`, said, summary].filter(Boolean).join(". ");
}

/** @param {Bed} bed */
function where({ seizure }) {
  if (!seizure?.frequency_hz) return null;
  return [seizure.side, `${seizure.frequency_hz} Hz`, seizure.channels.join(", ")]
    .filter(Boolean)
    .join(" · ");
}

/** @param {Bed} bed */
const bad = (bed) => (bed.bad_electrodes.length ? `check ${bed.bad_electrodes.join(", ")}` : null);
