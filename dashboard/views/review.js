/** Stored EEG, page by page, beside the list of a stay's events. */

import { bedPath, download, get, getFrames, url } from "../core/api.js";
import { block, label, palette, surface } from "../core/canvas.js";
import { attempt, button, field, fill, h, select } from "../core/dom.js";
import { dayAndClock, length, percent, sentence } from "../core/format.js";
import { bedOf, may, recall, remember } from "../core/state.js";
import { tapeWithControls } from "../eeg/controls.js";
import { Paper } from "../eeg/paper.js";
import { openReport } from "./bed-actions.js";
import { Findings, findingWords } from "./findings.js";
import { learningPanel } from "./learning.js";
import { verdictForm } from "./verdict.js";

/** @import { Entry, Finding } from "../core/types.js" */

const SETTLING_S = 4;
const EXPORT_MARGIN_S = 120;
const LISTED_PATTERNS = 200;
/** @type {[string, string][]} */
const STOPS = [
  ["events patterns spikes", "Everything"],
  ["events", "Seizures and marks"],
  ["patterns", "Patterns"],
  ["spikes", "Spikes"],
];
const KEYS =
  "← → page · Shift 1 s · ↑ ↓ gain · N, P next or previous · 1, 2, 3 mark · click sets the onset, Shift-click the end";

/** @param {string} id @param {URLSearchParams} query @returns {import("../core/types.js").View} */
export function reviewView(id, query) {
  const stay = query.get("stay") ?? undefined;
  const controls = tapeWithControls(() => attempt(() => turnTo(from)));
  const { tape } = controls;
  const canvas = h("canvas", { class: "traces", role: "img", "aria-label": "Stored EEG" });
  const doubt = h("span", { class: "tag caution", hidden: true }, "Patient not confirmed");
  const [list, verdictPlace, stays] = [
    h("ol", { class: "events", tabindex: 0 }),
    h("div"),
    h("div"),
  ];
  /** @type {Entry[]} */
  let entries = [];
  /** @type {Entry|null} */
  let chosen = null;
  /** @type {ReturnType<typeof verdictForm>|null} */
  let verdict = null;
  let from = 0;
  const findings = new Findings(id, stay);
  /** @type {Finding|null} */
  let finding = null;
  const stops = select(STOPS, recall("review-stops", STOPS[0][0]), {
    onchange: () => {
      remember("review-stops", stops.value);
      stops.blur();
      showList();
    },
  });
  const isPresent = !stay || stay === bedOf(id)?.stay;
  const learning = isPresent ? learningPanel(id, () => attempt(loadList)) : null;

  function draw() {
    const paper = new Paper(surface(canvas), tape);
    paper.clear(chosen?.alarm?.details.channels ?? finding?.channels ?? []);
    paper.paint(from, from, from + tape.settings.seconds);
    findings.draw(paper, from);
    paper.scaleBar();
    const { onset_t, end_t } = verdict?.span ?? chosen ?? {};
    for (const [name, t] of /** @type {[string, number][]} */ ([
      ["End", end_t],
      ["Onset", onset_t],
      ["Alarm", chosen?.alarm?.details.alarm_t],
    ])) {
      const x = paper.left + (t - from) * paper.secondPx;
      if (!(x >= paper.left)) continue;
      block(paper.pen, palette().text, [x, 0, 1.5, paper.bottom]);
      block(paper.pen, palette().text, [x, name === "Alarm" ? 22 : 4, 46, 16]);
      label(paper.pen, name, x + 5, name === "Alarm" ? 30 : 12, palette().paper);
    }
  }

  /** @param {number} t */
  async function turnTo(t) {
    const first = Math.floor(t);
    from = first;
    const end = first + tape.settings.seconds;
    const [frames, spikes] = await Promise.all([
      getFrames(id, first - SETTLING_S, end, stay),
      findings.getSpikes({ from_t: first, to_t: end }),
    ]);
    if (from !== first) return;
    findings.spikes = spikes;
    tape.load(frames, false);
    doubt.hidden = !frames.some((frame) => frame.unconfirmed);
    controls.update();
    draw();
    canvas.dataset.from = String(first);
    if (!findings.isStale) return;
    await findings.loadPatterns();
    draw();
  }

  /** @param {Entry|null} entry @param {Finding|null} instead */
  function choose(entry, instead = null) {
    chosen = entry;
    finding = instead;
    verdict =
      entry && may("clinician")
        ? verdictForm({ bed: id, stay, saved: reload, moved: draw }, entry)
        : null;
    fill(verdictPlace, verdict?.root);
    showList();
  }

  function showList() {
    const suggested = entries.filter((entry) => entry.kind === "suggested");
    const others = entries.filter((entry) => entry.kind !== "suggested");
    suggested.sort((a, b) => (b.likeness ?? 0) - (a.likeness ?? 0));
    const patterns = stops.value.includes("patterns") ? findings.patterns : [];
    const inTime = [...others, ...patterns.slice(-LISTED_PATTERNS)];
    inTime.sort((a, b) => b.onset_t - a.onset_t);
    fill(
      list,
      ...suggested.map(item),
      ...inTime.map((each) => ("id" in each ? item(each) : patternItem(each))),
      !suggested.length && !inTime.length && h("li", { class: "empty" }, "No events in this stay."),
    );
  }

  /** It leaves a half-made verdict alone. */
  async function loadList() {
    [entries] = await Promise.all([
      get(bedPath(id, "/events"), { stay, suggested: "true" }),
      findings.loadPatterns(),
    ]);
    showList();
  }

  /** @param {Entry|Finding|undefined} target */
  async function open(target) {
    if (!target) return;
    if ("id" in target) choose(target);
    else choose(null, target);
    await turnTo(target.onset_t - tape.settings.seconds / 3);
  }

  /** From a spike it goes on to the next page that has one. @param {number} way */
  async function step(way) {
    const [here, pageEnd] = [chosen ?? finding, from + tape.settings.seconds];
    const isInView = here && here.onset_t >= from && here.onset_t < pageEnd;
    const t = isInView ? here.onset_t : way > 0 ? from : pageEnd;
    const spikesFrom = isInView ? (way > 0 ? pageEnd : from) : t;
    const spike = stops.value.includes("spikes") && (await findings.spikeBeside(spikesFrom, way));
    const targets = [
      ...(stops.value.includes("events") ? entries : []),
      ...(stops.value.includes("patterns") ? findings.patterns : []),
      ...(spike ? [spike] : []),
    ].sort((a, b) => a.onset_t - b.onset_t);
    if (way < 0) targets.reverse();
    const at = isInView ? targets.findIndex((each) => isSame(each, here)) : -1;
    await open(at < 0 ? targets.find((each) => (each.onset_t - t) * way > 0) : targets[at + 1]);
  }

  /** @param {Finding} pattern */
  function patternItem(pattern) {
    const line = button("", () => open(pattern), {
      "aria-current": String(Boolean(finding && isSame(pattern, finding))),
    });
    fill(
      line,
      h("b", {}, `${dayAndClock(pattern.onset_t)} · ${length(pattern.end_t - pattern.onset_t)}`),
      h("span", { class: "tag" }, "Pattern"),
      h("small", {}, findingWords(pattern)),
    );
    return h("li", {}, line);
  }

  /** @param {Entry} entry */
  function item(entry) {
    const like =
      entry.kind === "suggested" &&
      `Raised no alarm. Likeness to the confirmed seizures: ${percent(entry.likeness ?? 0)}.`;
    const words = [entry.alarm?.message, entry.mark?.note, like].filter(Boolean).join(" ");
    const lasted = entry.end_t > entry.onset_t ? ` · ${length(entry.end_t - entry.onset_t)}` : "";
    const line = button("", () => open(entry), { "aria-current": String(entry.id === chosen?.id) });
    fill(
      line,
      h("b", {}, dayAndClock(entry.onset_t) + lasted),
      h("span", { class: "tag", "data-kind": entry.kind }, sentence(entry.kind)),
      h("small", {}, words),
    );
    return h("li", {}, line);
  }

  /** @param {string} [keep] */
  async function reload(keep) {
    await loadList();
    learning?.refresh();
    choose(entries.find((entry) => entry.id === keep) ?? null);
    draw();
  }

  async function start() {
    const [all, { to_t }] = await Promise.all([
      get(bedPath(id, "/stays")),
      get(bedPath(id, "/trends"), { only: "alarm", columns: 1, stay }),
      reload(),
    ]);
    const options = all.map((/** @type {any} */ it) => [
      it.id,
      `${dayAndClock(Date.parse(it.started_at) / 1000)} ${it.ended_at ? it.patient : "(now)"}`,
    ]);
    const choice = select(bedOf(id)?.occupied ? options : [["", "Choose"], ...options], stay ?? "");
    choice.addEventListener("change", () =>
      location.assign(
        `#/review/${encodeURIComponent(id)}${choice.value && `?stay=${choice.value}`}`,
      ),
    );
    fill(stays, field("Stay from", choice));
    const t = Number(query.get("t"));
    if (t)
      choose(entries.find((entry) => entry.onset_t - 10 <= t && t <= entry.end_t + 10) ?? null);
    const latest = entries.findLast((entry) => entry.alarm);
    await (t
      ? turnTo(t - tape.settings.seconds / 2)
      : latest
        ? open(latest)
        : turnTo(to_t - tape.settings.seconds));
  }

  function addMissed() {
    choose({
      id: "",
      kind: "new",
      onset_t: from + 2,
      end_t: from + tape.settings.seconds - 2,
      alarm: null,
      mark: null,
    });
    draw();
  }

  /** @param {string} name @param {Record<string, number>} span */
  const save = (name, span = {}) => download(url(bedPath(id, `/${name}`), { ...span, stay }));
  const exportEeg = (/** @type {string} */ name) =>
    save(name, {
      from_t: Math.floor(chosen?.onset_t ?? from) - EXPORT_MARGIN_S,
      to_t: Math.ceil(chosen?.end_t ?? from) + EXPORT_MARGIN_S,
    });
  const page = (/** @type {number} */ count) => turnTo(from + count * tape.settings.seconds);

  canvas.addEventListener("click", ({ offsetX, shiftKey }) => {
    const paper = new Paper(surface(canvas), tape);
    if (offsetX > paper.left)
      verdict?.set(shiftKey ? "end_t" : "onset_t", from + (offsetX - paper.left) / paper.secondPx);
  });
  const resizing = new ResizeObserver(draw);
  resizing.observe(canvas);
  attempt(start);

  const exports = may("clinician")
    ? [
        button("Add missed seizure", addMissed),
        button("Export EDF", () => exportEeg("export.edf")),
        button("BDF", () => exportEeg("export.bdf"), { "aria-label": "Export BDF" }),
        button("Export for training", () => save("training.zip")),
        button("Export list", () => save("events.csv")),
      ]
    : [];
  const live = h("a", { class: "button", href: `#/bed/${encodeURIComponent(id)}` }, "Live");
  const paging = h(
    "div",
    { class: "row end" },
    button("◀", () => page(-1), { "aria-label": "Earlier page" }),
    button("▶", () => page(1), { "aria-label": "Later page" }),
  );
  return {
    root: h(
      "div",
      { class: "review" },
      h(
        "div",
        { class: "row title" },
        h("h1", {}, bedOf(id)?.name ?? id),
        h("span", { class: "tag caution" }, "Review: not live"),
        doubt,
        h(
          "div",
          { class: "row end" },
          live,
          button("Report", () => openReport(id, stay)),
          ...exports,
        ),
      ),
      h(
        "section",
        { class: "card eeg", "aria-label": "Stored EEG" },
        h("div", { class: "row" }, controls.root, paging),
        h("div", { class: "fill" }, canvas),
        verdictPlace,
        h("small", {}, KEYS),
      ),
      h(
        "section",
        { class: "card side", "aria-label": "Events" },
        stays,
        field("N and P stop at", stops),
        learning?.root,
        list,
      ),
    ),
    key(event) {
      controls.key(event);
      const turn = (/** @type {number} */ way) => (event.shiftKey ? turnTo(from + way) : page(way));
      /** @type {Record<string, () => unknown>} */
      const actions = {
        ArrowLeft: () => turn(-1),
        ArrowRight: () => turn(1),
        PageUp: () => page(-1),
        PageDown: () => page(1),
        n: () => step(1),
        p: () => step(-1),
        1: () => verdict?.save("seizure"),
        2: () => verdict?.save("artifact"),
        3: () => verdict?.save("unsure"),
      };
      if (actions[event.key]) attempt(actions[event.key]);
    },
    leave() {
      resizing.disconnect();
      learning?.leave();
    },
  };
}

/** Lists are loaded anew, so an object may have a twin. @param {Entry|Finding} one @param {Entry|Finding} other */
function isSame(one, other) {
  if ("id" in one && "id" in other) return one.id === other.id;
  return one.kind === other.kind && one.onset_t === other.onset_t;
}
