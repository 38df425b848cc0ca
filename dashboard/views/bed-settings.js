/** The form of one bed's settings, with a preview of the stream that they name. */

import { send } from "../core/action.js";
import { bedPath, get, parseFrames, request, url } from "../core/api.js";
import { surface } from "../core/canvas.js";
import { button, field, fill, h, messageOf, select, setText, toast } from "../core/dom.js";
import { ask, form, valuesOf } from "../core/forms.js";
import { bedOf } from "../core/state.js";
import { Paper } from "../eeg/paper.js";
import { Tape, USUAL } from "../eeg/tape.js";
import { whoIsThere } from "./at-stake.js";

/** @import { SurveyedStream } from "../core/records.js" */
/** @typedef {Record<string, any>} Settings */

/** @type {Record<string, [string, string][]>} */
const CHOICES = {
  sensitivity: [
    ["sensitive", "Sensitive"],
    ["balanced", "Balanced"],
    ["specific", "Specific"],
  ],
  pilot: [
    ["", "As the config file says"],
    ["false", "Shown and sent: monitoring"],
    ["true", "Only for reviewers: a pilot"],
  ],
  net: [
    ["", "As labelled"],
    ...[
      ...[32, 64, 128, 256].map((size) => `hydrocel-${size}`),
      ...[16, 32, 64, 128, 160, 256].map((size) => `biosemi-${size}`),
      "none",
    ].map((name) => /** @type {[string, string]} */ ([name, name])),
  ],
  unit: [
    ["", "As declared"],
    ["uV", "µV"],
    ["mV", "mV"],
    ["V", "V"],
  ],
};
/** A browser makes six requests at a time, so a preview that is replaced is given up. */
let previewing = new AbortController();
/** A bed keeps these when it is given another stream. */
const OF_THE_BED = ["name", "sensitivity", "pilot", "markers"];

export class BedSettings {
  /** @param {() => SurveyedStream[]} inReach */
  constructor(inReach) {
    this.inReach = inReach;
    this.root = h(
      "section",
      { class: "card", "aria-label": "Bed settings" },
      h("p", { class: "empty" }, "Pick a stream to see it and give it a bed."),
    );
  }

  /** @param {SurveyedStream} stream */
  pick({ name, source_id, hostname }) {
    this.edit("", { stream: name, source_id, hostname, sensitivity: "balanced" });
  }

  /** @param {string} id */
  async change(id) {
    this.edit(id, await get(bedPath(id, "/settings")));
  }

  /** @param {string} id none for a bed that is yet to be named @param {Settings} settings */
  edit(id, settings) {
    const preview = h("div", { class: "previewed" });
    const look = () => fill(preview, ...previewOf(this.inReach(), bodyOf(valuesOf(element))));
    const element = form(
      [
        h("h2", {}, id ? `Change ${id}` : `Give “${settings.stream}” a bed`),
        h("div", { class: "fields" }, ...fieldsOf(id, settings, this.inReach())),
      ],
      "Save bed",
      (values) => {
        const bed = bedOf(values.id);
        return bed && (!id || (bed.occupied && bed.stream !== values.stream))
          ? this.offerTo(values, untouched)
          : this.save(values.id, bodyOf(values), element);
      },
      button("Preview", look),
    );
    const untouched = valuesOf(element);
    element.stream.addEventListener("input", () => {
      // The last amplifier's host and id would keep the bed from the new one.
      const named = this.inReach().filter(({ name }) => name === element.stream.value);
      const isAsBefore = element.stream.value === settings.stream;
      /** @type {Settings} */
      const pins = isAsBefore ? settings : named.length === 1 ? named[0] : {};
      for (const pin of ["hostname", "source_id"]) element[pin].value = pins[pin] ?? "";
      fill(preview);
    });
    element.addEventListener("change", ({ target }) => {
      if ([element.stream, element.hostname, element.source_id].includes(target)) look();
    });
    fill(this.root, element, preview);
    look();
  }

  /** A bed that exists may have a child in it. @param {Settings} values @param {Settings} untouched */
  async offerTo(values, untouched) {
    const { id, stream } = values;
    const before = await get(bedPath(id, "/settings"));
    const kept = OF_THE_BED.filter((name) => values[name] === untouched[name]);
    const settings = {
      ...bodyOf(values),
      ...Object.fromEntries(kept.map((name) => [name, before[name]])),
    };
    const content = [
      ...(bedOf(id)?.occupied ? whoIsThere(id) : []),
      h("p", {}, `It reads “${before.stream}” now, and will read “${stream}”.`),
    ];
    const element = this.root.querySelector("form");
    ask(`Change the stream of ${before.name ?? id}`, content, "Change stream", () =>
      this.save(id, settings, element),
    );
  }

  /** From then on, the form is that bed's. @param {string} id @param {Settings} settings @param {Element|null} element */
  async save(id, settings, element) {
    await send("PUT", bedPath(id, "/settings"), settings);
    toast(`${settings.name || id} is set up.`);
    if (element?.isConnected) this.edit(id, settings);
  }
}

/** @param {string} id @param {Settings} settings @param {SurveyedStream[]} streams */
function fieldsOf(id, settings, streams) {
  const input = (/** @type {string} */ name, /** @type {object} */ more = {}) =>
    h("input", { name, value: settings[name] ?? "", ...more });
  const choice = (/** @type {string} */ name) =>
    select(CHOICES[name], String(settings[name] ?? ""), { name });
  const others = Object.entries(settings.other_channels ?? {}).map((pair) => pair.join("="));
  return [
    field(
      "Bed id",
      input("id", { value: id, required: true, readonly: Boolean(id), maxlength: 40 }),
    ),
    field("Name on the ward", input("name")),
    field("Sensitivity", choice("sensitivity")),
    field("Seizures are", choice("pilot")),
    field("Stream", input("stream", { required: true, list: "in-reach", autocomplete: "off" })),
    h("datalist", { id: "in-reach" }, ...streams.map(({ name }) => h("option", { value: name }))),
    field("Only from host", input("hostname")),
    field("Only with source id", input("source_id")),
    field(
      "Electrodes in order, if unlabelled",
      input("channels", { placeholder: "Fp1, Fp2, C3, C4" }),
    ),
    field(
      "ECG and the like, if not so labelled",
      input("other_channels", { placeholder: "X1=ecg, X2=breathing", value: others.join(", ") }),
    ),
    field("Marker stream, such as a button", input("markers")),
    field("Net or cap, if numbered", choice("net")),
    field("Unit, if declared wrongly", choice("unit")),
    field("Units per count", input("scale", { type: "number", step: "any", min: 0 })),
  ];
}

/** @param {Record<string, string>} values */
function bodyOf({ id: _, channels, other_channels, pilot, ...rest }) {
  /** @type {Settings} */
  const body = Object.fromEntries(Object.entries(rest).filter(([, value]) => value));
  body.pilot = pilot ? pilot === "true" : null;
  if (channels) body.channels = channels.split(",").map((name) => name.trim());
  if (other_channels) {
    const pairs = other_channels.split(",").map((pair) => pair.split("="));
    body.other_channels = Object.fromEntries(
      pairs.map(([name, kind = ""]) => [name.trim(), kind.trim()]),
    );
  }
  return body;
}

/** Of the one stream that a bed with these settings would read. @param {SurveyedStream[]} streams @param {Settings} settings */
function previewOf(streams, settings) {
  const matching = streams.filter(
    ({ name, hostname, source_id }) =>
      name === settings.stream &&
      (settings.hostname ?? hostname).toLowerCase() === hostname.toLowerCase() &&
      (settings.source_id ?? source_id) === source_id,
  );
  const verdict = h("p", { class: "reason" });
  if (matching.length !== 1) {
    const many = `${matching.length} streams match. Pick one of them.`;
    setText(verdict, matching.length ? many : "No stream in reach has this name, host and id.");
    return [verdict];
  }
  const [stream] = matching;
  const canvas = h("canvas", { class: "traces", role: "img", "aria-label": "Preview" });
  const channels = stream.channels.map(({ used, kept_as, label, why_not }, at) => {
    const isRead = used || kept_as || label in (settings.other_channels ?? {});
    const look = { class: isRead ? "tag" : "tag unused", title: why_not };
    return h("span", look, label || `#${at + 1}`);
  });
  draw(stream, settings, canvas, verdict);
  return [
    h("div", { class: "row" }, ...channels),
    verdict,
    h("div", { class: "fill preview" }, canvas),
  ];
}

/** @param {SurveyedStream} stream @param {Settings} settings @param {HTMLCanvasElement} canvas @param {HTMLElement} verdict */
async function draw(stream, settings, canvas, verdict) {
  if (stream.problem && !("channels" in settings || "net" in settings))
    return setText(verdict, stream.problem);
  setText(verdict, `Listening to “${stream.name}” for a few seconds…`);
  try {
    previewing.abort();
    previewing = new AbortController();
    const address = url(`/streams/${stream.uid}/preview`);
    const response = await request("POST", address, settings, previewing.signal);
    const tape = new Tape({ ...USUAL, seconds: 3 });
    const frames = parseFrames(await response.arrayBuffer());
    if (!canvas.isConnected) return;
    tape.load(frames);
    const paper = new Paper(surface(canvas), tape);
    paper.clear();
    paper.paint(0, 0, 3);
    const { head, left_out } = frames[0] ?? {};
    const reads = `Reads as ${frames[0]?.derivations.length} derivations: ${head}.`;
    const rest = left_out ? ` It has ${left_out}.` : "";
    const words = tape.latest ? reads + rest : "It sent nothing.";
    setText(verdict, `“${stream.name}” on ${stream.hostname}. ${words}`);
    verdict.classList.toggle("caution", Boolean(left_out));
  } catch (error) {
    setText(verdict, messageOf(error));
  }
}
