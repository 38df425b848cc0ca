/** For an admin: the streams in reach, and which bed reads which. */

import { bedPath, get, parseFrames, request, send, url } from "../core/api.js";
import { surface } from "../core/canvas.js";
import {
  ask,
  attempt,
  button,
  field,
  fill,
  form,
  h,
  messageOf,
  select,
  setText,
  show,
  table,
  toast,
  valuesOf,
} from "../core/dom.js";
import { bedOf, state } from "../core/state.js";
import { Paper } from "../eeg/paper.js";
import { Tape, USUAL } from "../eeg/tape.js";
import { headlineOf } from "./state-words.js";

/** @import { SurveyedStream } from "../core/records.js" */

const REFRESH_MS = 3000;
/** @type {[string, string][]} */
const PILOT_CHOICES = [
  ["", "As the config file says"],
  ["false", "Shown and sent: monitoring"],
  ["true", "Only for reviewers: a pilot"],
];
const NETS = [
  ...[32, 64, 128, 256].map((size) => `hydrocel-${size}`),
  ...[16, 32, 64, 128, 160, 256].map((size) => `biosemi-${size}`),
  "none",
];

/** @returns {import("../core/types.js").View} */
export function setupView() {
  const [found, beds] = [h("div"), h("div")];
  const editor = h(
    "section",
    { class: "card", "aria-label": "Bed settings" },
    h("p", { class: "empty" }, "Pick a stream to see it and give it a bed."),
  );
  /** @type {SurveyedStream[]} */
  let streams = [];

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
        button(
          "Pick",
          () => edit("", { stream: it.name, source_id: it.source_id, hostname: it.hostname }, it),
          { "aria-label": `Pick ${it.name}` },
        ),
      ]);
    const none =
      "None found. Other machines are searched only if [lsl] in the config file says so.";
    show(found, streams, () => [
      streams.length
        ? table(["Name", "Host", "Channels", "Reads as", "Action"], rows())
        : h("p", { class: "empty" }, none),
    ]);
  }

  /** @param {string} id */
  async function change(id) {
    const settings = await get(bedPath(id, "/settings"));
    edit(
      id,
      settings,
      streams.find((it) => it.name === settings.stream),
    );
  }

  /** @param {string} id @param {Record<string, any>} settings @param {SurveyedStream|undefined} stream */
  function edit(id, settings, stream) {
    const [canvas, verdict] = [
      h("canvas", { class: "traces", role: "img", "aria-label": "Preview" }),
      h("p", { class: "reason" }),
    ];
    const input = (/** @type {string} */ name, /** @type {object} */ more = {}) =>
      h("input", { name, value: settings[name] ?? "", ...more });
    const content = [
      h("h2", {}, id ? `Change ${id}` : `Give “${settings.stream}” a bed`),
      h(
        "div",
        { class: "fields" },
        field(
          "Bed id",
          input("id", { value: id, required: true, readonly: Boolean(id), maxlength: 40 }),
        ),
        field("Name on the ward", input("name")),
        field(
          "Sensitivity",
          select(
            [
              ["sensitive", "Sensitive"],
              ["balanced", "Balanced"],
              ["specific", "Specific"],
            ],
            settings.sensitivity ?? "balanced",
            { name: "sensitivity" },
          ),
        ),
        field(
          "Seizures are",
          select(PILOT_CHOICES, String(settings.pilot ?? ""), { name: "pilot" }),
        ),
        field("Stream", input("stream", { required: true })),
        field("Only from host", input("hostname")),
        field("Only with source id", input("source_id")),
        field(
          "Electrodes in order, if unlabelled",
          input("channels", { placeholder: "Fp1, Fp2, C3, C4" }),
        ),
        field(
          "ECG and the like, if not so labelled",
          input("other_channels", {
            placeholder: "X1=ecg, X2=breathing",
            value: Object.entries(settings.other_channels ?? {})
              .map((pair) => pair.join("="))
              .join(", "),
          }),
        ),
        field("Marker stream, such as a button", input("markers")),
        field(
          "Net or cap, if numbered",
          select(
            [
              ["", "As labelled"],
              ...NETS.map((name) => /** @type {[string, string]} */ ([name, name])),
            ],
            settings.net ?? "",
            { name: "net" },
          ),
        ),
        field(
          "Unit, if declared wrongly",
          select(
            [
              ["", "As declared"],
              ["uV", "µV"],
              ["mV", "mV"],
              ["V", "V"],
            ],
            settings.unit ?? "",
            { name: "unit" },
          ),
        ),
        field("Units per count", input("scale", { type: "number", step: "any", min: 0 })),
      ),
    ];
    const look = () => stream && preview(stream, bodyOf(valuesOf(element)), canvas, verdict);
    const element = form(
      content,
      "Save bed",
      async (values) => {
        if (!id && bedOf(values.id))
          throw new Error(`There is a bed ${values.id} already. Change it in the list of beds.`);
        await send("PUT", bedPath(values.id, "/settings"), bodyOf(values));
        toast(`${values.name || values.id} is set up.`);
      },
      stream && button("Preview", look),
    );
    const isNamed = (/** @type {string} */ label) => label in (settings.other_channels ?? {});
    const channels = stream?.channels.map((it, at) =>
      h(
        "span",
        {
          class: it.used || it.kept_as || isNamed(it.label) ? "tag" : "tag unused",
          title: it.why_not,
        },
        it.label || `#${at + 1}`,
      ),
    );
    fill(
      editor,
      element,
      h("div", { class: "row" }, ...(channels ?? [])),
      verdict,
      h("div", { class: "fill preview" }, canvas),
    );
    if (stream) look();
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
    root: h("div", { class: "setup" }, h("h1", { class: "title" }, "Set-up"), lists, editor),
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
            button("Change", () => change(bed.id)),
            !bed.occupied && button("Remove", () => remove(bed)),
          ),
        ]);
      show(
        beds,
        all.map((bed) => [bed.name, bed.stream, headlineOf(bed).words]),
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

/** @param {Record<string, string>} values */
function bodyOf({ id: _, channels, other_channels, pilot, ...rest }) {
  /** @type {Record<string, unknown>} */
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

/** @param {SurveyedStream} stream @param {object} settings @param {HTMLCanvasElement} canvas @param {HTMLElement} verdict */
async function preview(stream, settings, canvas, verdict) {
  verdict.classList.remove("caution");
  if (stream.problem && !("channels" in settings || "net" in settings))
    return setText(verdict, stream.problem);
  setText(verdict, "Listening for a few seconds…");
  try {
    const response = await request("POST", url(`/streams/${stream.uid}/preview`), settings);
    const tape = new Tape({ ...USUAL, seconds: 3 });
    const frames = parseFrames(await response.arrayBuffer());
    tape.load(frames);
    const paper = new Paper(surface(canvas), tape);
    paper.clear();
    paper.paint(0, 0, 3);
    const { head, left_out } = frames[0] ?? {};
    const reads = `Reads as ${frames[0]?.derivations.length} derivations: ${head}.`;
    const rest = left_out ? ` It has ${left_out}.` : "";
    setText(verdict, tape.latest ? reads + rest : "The stream sent nothing.");
    verdict.classList.toggle("caution", Boolean(left_out));
  } catch (error) {
    setText(verdict, messageOf(error));
  }
}
