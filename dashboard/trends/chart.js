/** The trends of a stay on one time axis. Pointing gives the values, and a click opens the EEG. */

import { get } from "../core/api.js";
import { attempt, field, h, select, setText, show } from "../core/dom.js";
import { dayAndClock } from "../core/format.js";
import { recall, remember } from "../core/state.js";
import { PanelView } from "./panel-view.js";
import { PANELS } from "./panels.js";
import { trendPicker } from "./picker.js";
import { LEFT, TimeAxis } from "./time-axis.js";

/** @import { Entry } from "../core/types.js" */

const [FIT, HOUR_S] = [0, 3600];
/** @type {[number, string][]} */
const SPANS = [
  [FIT, "Fit"],
  [600, "10 min"],
  [HOUR_S, "1 h"],
  [4 * HOUR_S, "4 h"],
  [12 * HOUR_S, "12 h"],
  [24 * HOUR_S, "24 h"],
];
const SHORTEST_S = 40;
/** The longest span that Fit takes, and the names under which choices are kept. */
const USES = {
  live: { longest_s: 12 * HOUR_S, span: "trend-span", picks: "trends" },
  review: { longest_s: 72 * HOUR_S, span: "review-span", picks: "review-trends" },
};

/** With more, the lines of annotations would hide the trends. */
const MOST_MARKS = 200;

export class TrendChart {
  /** @param {{path: string, stay?: string, use: keyof typeof USES, open: (t: number) => void}} source */
  constructor(source) {
    this.source = source;
    this.use = USES[source.use];
    this.span = recall(this.use.span, FIT);
    /** Where time ends, if that is past the stored EEG. @type {number|null} */
    this.end = null;
    /** @type {{first_t: number|null, last_t: number|null}} */
    this.stored = { first_t: null, last_t: null };
    /** The page that review shows. @type {{from: number, to: number}|null} */
    this.page = null;
    /** The moment that is pointed at. @type {number|null} */
    this.moment = null;
    this.levels = {};
    this.loaded = { at: -Infinity, end: 0 };
    this.requests = 0;
    /** @type {import("./plots.js").Trends|null} */
    this.trends = null;
    /** @type {string|null} */
    this.enlarged = null;
    /** @type {PanelView[]} */
    this.shown = [];
    this.views = new Map(PANELS.map((it) => [it, new PanelView(it, () => this.enlarge(it.id))]));
    this.axis = new TimeAxis();
    this.picker = trendPicker(this.use.picks, () => this.draw());
    this.panels = h("div", { class: "panels" });
    this.when = h("span", { class: "moment" });
    this.hairline = h("div", { class: "hairline", hidden: true });
    this.pageMark = h("div", { class: "page-mark", hidden: true });
    this.root = h(
      "section",
      { class: "card trends", "aria-label": "Trends" },
      h("div", { class: "row controls" }, this.spanControl(), this.picker.root, this.when),
      ...[this.axis.lane, this.panels, this.axis.canvas, this.pageMark, this.hairline],
    );
    this.listen();
    this.resizing = new ResizeObserver(() => this.draw());
    this.resizing.observe(this.panels);
  }

  spanControl() {
    const choice = select(SPANS, this.span);
    choice.addEventListener("change", () => {
      this.span = Number(choice.value);
      remember(this.use.span, this.span);
      attempt(() => this.load());
    });
    return field("Span", choice);
  }

  listen() {
    const { axis, panels, source } = this;
    /** @param {MouseEvent} event */
    const timeOf = ({ target, offsetX }) =>
      target instanceof HTMLCanvasElement && offsetX >= LEFT ? axis.timeAt(offsetX) : null;
    for (const area of /** @type {HTMLElement[]} */ ([panels, axis.canvas])) {
      area.addEventListener("pointermove", (event) => this.pointAt(timeOf(event)));
      area.addEventListener(
        "pointerleave",
        (it) => it.pointerType === "touch" || this.pointAt(null),
      );
      area.addEventListener("click", (event) => {
        const t = timeOf(event);
        if (t !== null && this.trends) source.open(Math.round(t));
      });
    }
    axis.canvas.addEventListener("focus", () => this.pointAt(this.moment ?? this.usualMoment()));
    axis.canvas.addEventListener("blur", () => this.pointAt(null));
    axis.canvas.addEventListener("keydown", (event) => this.key(event));
  }

  usualMoment() {
    return this.page?.from ?? (this.stored.last_t ?? this.axis.to) - (this.trends?.step_s ?? 0);
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const [{ from, to }, t] = [this.axis, this.moment ?? this.usualMoment()];
    const step = event.shiftKey ? (to - from) / 20 : (this.trends?.step_s ?? 0);
    const next = { ArrowLeft: t - step, ArrowRight: t + step, Home: from, End: to }[event.key];
    if (event.key === "Enter") this.source.open(Math.round(t));
    else if (next === undefined) return;
    else this.pointAt(Math.max(from, Math.min(to - 1, next)));
    event.preventDefault();
    event.stopPropagation();
  }

  /** @param {number|null} t */
  pointAt(t) {
    const { axis } = this;
    this.moment = t;
    const values = this.shown.map((view) => `${view.panel.title} ${view.read(this.trends, t)}`);
    setText(this.when, t === null ? "" : dayAndClock(t));
    this.hairline.hidden = t === null;
    if (t === null) return;
    this.hairline.style.left = `${axis.canvas.offsetLeft + axis.xOf(t)}px`;
    const place = Math.round((100 * (t - axis.from)) / (axis.to - axis.from));
    axis.canvas.setAttribute("aria-valuenow", String(place));
    axis.canvas.setAttribute("aria-valuetext", [dayAndClock(t), ...values].join(". "));
  }

  /** @param {string} id */
  enlarge(id) {
    this.enlarged = this.enlarged === id ? null : id;
    this.draw();
  }

  /** Reload when about half a column has been added. @param {number} end */
  follow(end) {
    this.end = end;
    const grown = end - this.loaded.end >= Math.max(4, (this.axis.to - this.axis.from) / 2000);
    // A lost connection has its own banner.
    if (grown && performance.now() - this.loaded.at > 2000) this.load().catch(() => {});
  }

  /** The span moves to a page that lies outside it. @param {number} from @param {number} to */
  markPage(from, to) {
    this.page = { from, to };
    if (this.trends && from >= this.axis.from && to <= this.axis.to) this.placePage();
    else this.load().catch(() => {});
  }

  wanted() {
    const last = Math.ceil(this.end ?? this.stored.last_t ?? this.page?.to ?? 0);
    const first = Math.min(this.stored.first_t ?? last, last);
    const span = this.span || Math.max(SHORTEST_S, Math.min(this.use.longest_s, last - first));
    const around = this.page ? Math.round(this.page.from + span / 2) : last;
    const earliestEnd = this.span && !this.page ? last : first + span;
    const to_t = Math.max(earliestEnd, Math.min(last, around), span);
    return { from_t: to_t - span, to_t };
  }

  /** The answer tells what is stored, which may call for another span. @returns {Promise<void>} */
  async load(isSecondTry = false) {
    this.loaded = { at: performance.now(), end: this.end ?? 0 };
    this.requests += 1;
    const [mine, { path, stay }, span] = [this.requests, this.source, this.wanted()];
    const columns = Math.max(100, Math.min(900, Math.round(this.panels.clientWidth - LEFT)));
    /** @type {[any, Entry[]]} */
    const [trends, entries] = await Promise.all([
      get(`${path}/trends`, { ...span, columns, stay }),
      get(`${path}/events`, { stay }),
    ]);
    if (mine !== this.requests) return;
    this.stored = trends;
    const { from_t, to_t } = this.wanted();
    const drift = Math.abs(from_t - span.from_t) + Math.abs(to_t - span.to_t);
    if (drift > (to_t - from_t) / 10 && !isSecondTry) return this.load(true);
    const marks = entries.filter(
      (it) =>
        ["drug", "care", "annotation"].includes(it.kind) &&
        it.onset_t >= span.from_t &&
        it.onset_t <= to_t + 5,
    );
    const byStaff = marks.filter((mark) => mark.kind !== "annotation");
    const drawn = marks.length > MOST_MARKS ? byStaff : marks;
    Object.assign(this.axis, { from: span.from_t, to: span.to_t, marks: drawn });
    this.trends = trends;
    this.draw();
    this.root.dataset.span = String(span.to_t - span.from_t);
  }

  draw() {
    if (!this.trends) return;
    const trends = { ...this.trends, ...this.levels };
    const picked = this.picker.picked(trends);
    const alone = picked.filter((panel) => panel.id === this.enlarged);
    const panels = alone.length ? alone : picked;
    this.shown = panels.flatMap((panel) => this.views.get(panel) ?? []);
    const ids = panels.map((panel) => panel.id);
    show(this.panels, ids, () => this.shown.map((view) => view.root));
    this.axis.draw(this.panels.clientWidth);
    for (const view of this.shown) {
      view.enlarged = alone.length > 0;
      view.draw(trends, this.axis);
    }
    this.placePage();
    this.pointAt(this.moment);
  }

  placePage() {
    const { axis, page, pageMark } = this;
    pageMark.hidden = !page || page.to < axis.from || page.from > axis.to;
    if (!page) return;
    pageMark.style.left = `${axis.canvas.offsetLeft + axis.xOf(page.from) - 1}px`;
    pageMark.style.width = `${axis.xOf(page.to) - axis.xOf(page.from)}px`;
  }

  leave() {
    this.resizing.disconnect();
  }
}
