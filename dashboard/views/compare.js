/** Events that look alike, side by side, to be judged together. */

import { getFrames } from "../core/api.js";
import { block, palette, surface } from "../core/canvas.js";
import { attempt, button, byId, h, setAttribute, setText, toast } from "../core/dom.js";
import { dayAndClock, lengthOf } from "../core/format.js";
import { Paper } from "../eeg/paper.js";
import { Tape } from "../eeg/tape.js";
import { sendVerdict, VERDICTS } from "./verdict.js";

/** @import { Entry } from "../core/types.js" */
/** @import { Reviewed } from "./review.js" */
/** @import { Settings } from "../eeg/tape.js" */

const [SHOWN_S, BEFORE_ALARM_S, SETTLING_S] = [10, 7, 4];
const KEYS = Object.keys(VERDICTS);

/** The unreviewed events of a group. One that goes on is judged by itself. @param {Entry[]} entries @param {number|null} group */
export const alike = (entries, group) =>
  entries.filter((it) => it.group === group && it.kind === "unreviewed" && !it.going_on);

class Card {
  /** @param {Entry} entry @param {() => void} onChange */
  constructor(entry, onChange) {
    this.entry = entry;
    this.wasShown = false;
    this.canvas = h("canvas", { role: "img", "aria-label": "EEG before the alarm" });
    this.box = h("input", { type: "checkbox", disabled: true, onchange: onChange });
    this.words = h("small", {}, entry.alarm?.message ?? "");
    const when = `${dayAndClock(entry.onset_t)} · ${lengthOf(entry)}`;
    this.root = h(
      "label",
      { class: "card alike" },
      h("span", { class: "choice" }, this.box, h("b", {}, when)),
      h("div", { class: "fill" }, this.canvas),
      this.words,
    );
  }

  /** Only what has been on the screen can be judged. @param {Reviewed} source @param {Settings} settings */
  async show({ path, stay }, settings) {
    const { onset_t, end_t, alarm } = this.entry;
    const alarm_t = alarm?.details.alarm_t ?? onset_t;
    const t = alarm_t >= onset_t && alarm_t <= end_t ? alarm_t : onset_t + BEFORE_ALARM_S;
    const from = Math.floor(t) - BEFORE_ALARM_S;
    const frames = await getFrames({ path, stay }, from - SETTLING_S, from + SHOWN_S);
    if (!frames.length) return setText(this.words, "Its EEG is not stored.");
    const tape = new Tape({ ...settings, seconds: SHOWN_S });
    tape.load(frames, false);
    const paper = new Paper(surface(this.canvas), tape, alarm?.details.channels ?? []);
    paper.clear();
    paper.paint(from, from, from + SHOWN_S);
    const x = paper.left + (onset_t - from) * paper.secondPx;
    if (x >= paper.left) block(paper.pen, palette().text, [x, 0, 1.5, paper.bottom]);
    this.box.disabled = false;
    this.box.checked = true;
    this.wasShown = true;
  }
}

/** @param {Reviewed} source @param {Entry[]} entries @param {Settings} settings @param {() => unknown} onJudged */
export function compare(source, entries, settings, onJudged) {
  document.querySelector("dialog")?.remove();
  let cards = entries.map((entry) => new Card(entry, count));
  const grid = h("div", { class: "alikes", tabindex: 0 }, ...cards.map((card) => card.root));
  const status = h("span", { role: "status" });
  const verdicts = Object.entries(source.mayMark ? VERDICTS : {}).map(([kind, title], at) =>
    button(`${at + 1} ${title}`, () => judge(kind)),
  );
  let isBusy = false;
  let loading = Promise.resolve();

  const chosen = () => cards.filter((card) => card.box.checked);

  function count() {
    const unseen = cards.filter((card) => !card.wasShown).length;
    const rest = unseen ? `; scroll down for ${unseen} more` : "";
    setText(status, `${chosen().length} of ${cards.length} ticked${rest}`);
    for (const each of verdicts) setAttribute(each, "aria-disabled", String(isBusy));
  }

  /** @param {string} kind */
  async function judge(kind) {
    if (isBusy || !source.mayMark) return;
    isBusy = true;
    const judged = chosen();
    try {
      for (const card of judged) {
        const { onset_t, end_t } = card.entry;
        await sendVerdict(source, card.entry, { kind, onset_t, end_t, note: "" });
        cards = cards.filter((other) => other !== card);
        count();
      }
      toast(`Marked ${judged.length} as ${kind}.`);
    } finally {
      isBusy = false;
      for (const card of judged) if (!cards.includes(card)) card.root.remove();
      count();
      if (!cards.length) close();
      await onJudged();
    }
  }

  const watching = new IntersectionObserver(
    (changes) => {
      for (const { target } of changes.filter((change) => change.isIntersecting)) {
        watching.unobserve(target);
        const card = cards.find((each) => each.root === target);
        loading = loading.then(() => attempt(() => card?.show(source, settings))).then(count);
      }
    },
    { root: grid, threshold: 0.6 },
  );

  function close() {
    watching.disconnect();
    dialog.remove();
  }

  /** A is left to acknowledge an alarm. @param {KeyboardEvent} event */
  function onkeydown(event) {
    const kind = KEYS[Number(event.key) - 1];
    if (kind && !event.repeat) attempt(() => judge(kind));
    if (event.key === "Escape") close();
    if (event.key.toLowerCase() !== "a") event.stopPropagation();
  }

  const title = `${entries.length} alike events of ${source.whose}`;
  const dialog = h(
    "dialog",
    { class: "compare", "aria-label": title, onkeydown },
    h(
      "div",
      { class: "row" },
      h("h2", {}, title),
      h("small", {}, "Untick any that differ, then mark the rest."),
      h("div", { class: "row end" }, status, ...verdicts, button("Close", close)),
    ),
    grid,
  );
  byId("stage").append(dialog);
  dialog.show();
  grid.focus();
  for (const card of cards) watching.observe(card.root);
  count();
}
