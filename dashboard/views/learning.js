/** What the present patient's marks have taught the detector, and its switch. */

import { send } from "../core/action.js";
import { bedPath, get } from "../core/api.js";
import { button, h, setText, show } from "../core/dom.js";
import { bedOf, may } from "../core/state.js";

/** @import { Learning } from "../core/types.js" */

const ASK_EVERY_MS = 1500;
const HINT = "Mark alarms as seizure or artifact, and the detector learns this child.";

/** @param {string} id @param {boolean} open @param {() => unknown} onAnswer is called when it has looked back anew. */
export function learningPanel(id, open, onAnswer) {
  const [title, news, body] = [h("h2"), h("small", { class: "caution" }), h("div")];
  const about = { class: "learning", "aria-label": "Taught detector", hidden: true, open };
  const root = h("details", about, h("summary", {}, title, news), body);
  const path = bedPath(id, "/learning");
  /** @type {string|undefined} */
  let lastAnswer;
  let asked = 0;
  /** The one that is shown. @type {string|undefined} */
  let stay;

  async function refresh() {
    const turn = ++asked;
    const askedFor = bedOf(id)?.stay;
    /** @type {Learning|null} */
    const learning = bedOf(id)?.occupied ? await get(path).catch(() => null) : null;
    if (turn !== asked) return;
    stay = askedFor;
    root.hidden = !learning;
    if (!learning) return;
    setText(title, `Taught detector: ${learning.on ? "on" : "off"}`);
    setText(news, learning.notice ? " · see why" : learning.offer ? " · one is offered" : "");
    show(body, [learning, may("clinician")], () => content(learning));
    const answer = JSON.stringify([learning.state, learning.summary]);
    if (lastAnswer !== undefined && answer !== lastAnswer) onAnswer();
    lastAnswer = answer;
  }

  /** @param {string} label @param {string} method @param {unknown} [body] */
  const action = (label, method, body) =>
    may("clinician") &&
    button(label, () => send(method, path, body, { stay }).finally(refresh), {
      class: method === "PUT" && "primary",
    });

  /** @param {Learning} learning */
  function content({ state, summary, offer, on, on_summary, notice }) {
    const busy = state === "learning";
    const marked = state !== "idle" || on;
    return [
      notice && h("p", { class: "caution" }, notice),
      on && state === "idle" && lines(on_summary),
      on && offer && h("h3", {}, "A newer one is offered"),
      busy && h("p", { role: "status" }, "Learning, and looking back over the stored EEG…"),
      lines(summary),
      !marked && h("p", {}, HINT),
      h(
        "div",
        { class: "row" },
        offer && action(on ? "Use the newer" : "Turn on", "PUT", { offer }),
        on && action("Turn off", "DELETE"),
        marked && !busy && action("Learn again", "POST"),
      ),
    ];
  }

  const timer = setInterval(refresh, ASK_EVERY_MS);
  refresh();
  return { root, refresh, leave: () => clearInterval(timer) };
}

/** @param {string[]} sentences */
const lines = (sentences) =>
  sentences.length > 0 && h("ul", {}, ...sentences.map((sentence) => h("li", {}, sentence)));
