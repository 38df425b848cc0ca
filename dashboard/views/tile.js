/** One bed on the ward. */

import { acknowledge, settling } from "../core/answering.js";
import { button, h, setAttribute, setText } from "../core/dom.js";
import {
  alarmsInOrder,
  highestPriority,
  isInReach,
  isLive,
  may,
  unanswered,
} from "../core/state.js";
import { Sweep } from "../eeg/sweep.js";
import { Tape, USUAL } from "../eeg/tape.js";
import { ScoreStrip } from "../trends/strip.js";
import { bedAndCause } from "./alarm-words.js";
import { bedStatus } from "./status.js";

/** @import { Alarm, Bed } from "../core/types.js" */

const GLANCE = { ...USUAL, montage: "glance", seconds: 6, high: 30 };

export class Tile {
  /** @param {Bed} bed @param {string} key @param {boolean} roomy whether there are few tiles */
  constructor(bed, key, roomy) {
    this.key = key;
    this.status = bedStatus();
    this.name = h("span");
    this.unit = h("span", { class: "of-unit" });
    const link = { href: `#/bed/${encodeURIComponent(bed.id)}`, "data-key": bed.id };
    this.strip = new ScoreStrip(bed, roomy);
    this.tape = new Tape({ ...GLANCE });
    this.sweep = new Sweep(h("canvas", { role: "img", "aria-label": "Live EEG" }), this.tape, true);
    /** The most urgent, which is the one that the button names. @type {Alarm|undefined} */
    this.alarm = undefined;
    this.cause = h("small");
    this.cover = h("p", { class: "cover" });
    const answer = () => this.alarm && acknowledge(this.alarm, this.cause);
    this.answer = button("Acknowledge ", answer, { class: "answer" });
    this.answer.append(this.cause);
    const { headline, reason, findings, tags, figures } = this.status;
    this.root = h(
      "article",
      { class: "tile", "data-bed": bed.id },
      h(
        "div",
        { class: "head" },
        h(bed.unit ? "h3" : "h2", {}, h("a", link, this.name, this.unit)),
        tags,
      ),
      headline,
      h("div", { class: "said" }, reason, findings),
      h("div", { class: "glance" }, this.sweep.canvas, this.cover),
      figures,
      h("div", { class: "foot" }, this.strip.canvas, this.strip.caption),
      this.answer,
    );
  }

  /** @param {Bed} bed */
  update(bed) {
    this.sweep.speed = bed.speed;
    this.status.update(bed);
    this.strip.update(bed);
    setText(this.name, bed.name);
    setText(this.unit, bed.unit ? ` · ${bed.unit}` : "");
    this.root.classList.toggle("lost-bed", Boolean(bed.lost));
    setText(this.cover, isLive(bed) || !bed.occupied ? "" : "Not live");
    const alarms = alarmsInOrder(bed.id);
    this.alarm = alarms.find(unanswered);
    setAttribute(this.root, "data-state", bed.state);
    setAttribute(this.root, "data-priority", highestPriority(alarms) ?? "");
    setAttribute(this.answer, "aria-disabled", String(settling()));
    this.answer.toggleAttribute(
      "hidden",
      !(this.alarm && may("clinician") && isInReach(this.alarm)),
    );
    setText(this.cause, this.alarm ? bedAndCause(this.alarm) : "");
  }
}
