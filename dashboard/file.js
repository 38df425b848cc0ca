/** The page of `eegmon view`: one file in review, shown while the rest of it is still being read. */

import { send } from "./core/action.js";
import { get, queryText, url } from "./core/api.js";
import { attempt, button, byId, fill, h, setText, show, takeKey, toast } from "./core/dom.js";
import { length, percent, sentence, useFileClock } from "./core/format.js";
import { ask } from "./core/forms.js";
import { askAndExport } from "./views/export.js";
import { brand, disclaimer, themeButton } from "./views/masthead.js";
import { Review } from "./views/review.js";

/** @import { FileView } from "./core/records.js" */

const POLL_MS = { reading: 500, read: 3000 };
const OVERVIEW_MS = 3000;
const VOUCHING =
  "All of this EEG will teach as background, except what is marked and alarms that nobody has judged.";
const CLOSED = "eegmon view has been closed. No other page can be shown, and no mark saved.";

/** @type {FileView} */
const file = await get("/file");
useFileClock(file.dated ? null : file.first_t);
document.title = `${file.name} · eegmon`;

const path = `/files/${file.opening}`;
const review = new Review({
  path,
  file,
  whose: file.name,
  reader: "",
  mayMark: true,
  onPlace: (where) => history.replaceState(null, "", `#${queryText(where)}`),
});
/** Where the reader was, before the page was loaded again. @type {URLSearchParams|null} */
let place = new URLSearchParams(location.hash.slice(1));
review.chart.levels = { alarm_level: file.alarm_level };
review.onPage = coverIfUnread;
const [bar, progress] = [h("progress", { "aria-label": "Read so far" }), h("span")];
const heading = [
  h("h1", { title: file.name }, file.name),
  h("p", { class: "reading" }, bar, progress),
];
const noSeizures = button("No other seizures", () =>
  document.querySelector(".unsaved")?.textContent
    ? toast("The open mark is not saved. Save or remove it first.")
    : ask("No other seizures", [h("p", {}, VOUCHING)], "I have read it all", async () => {
        await send("POST", `${path}/no-seizures`);
        toast(`Saved in ${file.marks_file}.`);
      }),
);
const exportEdf = button("Export EDF", () => askAndExport(review, "export.edf"));
const report = h("a", { class: "button", href: url(`${path}/report`), target: "_blank" }, "Report");
fill(byId("view"), review.page({ heading, actions: [report, exportEdf, noSeizures], aside: [] }));
showMasthead();
addEventListener("keydown", (event) => takeKey(event) && review.key(event));

/** How far the file had been read when the page, and the list and trends, were last loaded. */
const seen = { page_t: -1, overview_t: -1, overviewAt: -Infinity };
review.eeg.from = Number(place.get("from")) || file.first_t;
follow();

function showMasthead() {
  const redraw = () => {
    showMasthead();
    review.eeg.draw();
    review.chart.draw();
  };
  fill(byId("top"), brand("/"), h("nav"), disclaimer(), themeButton(redraw));
}

function coverIfUnread() {
  const isUnread = file.reading && review.eeg.to > seen.page_t;
  setText(review.cover, isUnread ? "Reading. This page appears when its turn comes." : "");
}

async function follow() {
  /** @type {FileView|null} */
  const latest = await get("/file").catch(() => null);
  const isOpen = latest?.opening === file.opening;
  if (isOpen) Object.assign(file, latest);
  show(byId("banners"), [isOpen, file.warnings], () => [
    !isOpen && h("p", { class: "banner lost", role: "alert" }, CLOSED),
    ...file.warnings.map((words) => h("p", { class: "banner note" }, sentence(words))),
  ]);
  if (isOpen) await attempt(catchUp);
  setTimeout(follow, file.reading ? POLL_MS.reading : POLL_MS.read);
}

async function catchUp() {
  const { first_t, read_t, last_t, reading } = file;
  bar.hidden = !reading;
  noSeizures.toggleAttribute("disabled", reading);
  bar.value = (read_t - first_t) / Math.max(1, last_t - first_t);
  const about = [length(last_t - first_t), file.head, file.age, `marks go to ${file.marks_file}`];
  setText(progress, reading ? `Reading: ${percent(bar.value)}` : about.join(" · "));
  review.chart.end = last_t;
  const isPageOwed = review.eeg.to > seen.page_t && read_t !== seen.page_t;
  seen.page_t = read_t;
  if (isPageOwed) await review.turnTo(review.eeg.from);
  coverIfUnread();
  const isDue = !reading || performance.now() - seen.overviewAt > OVERVIEW_MS;
  const overview_t = reading ? read_t : Infinity;
  if (overview_t === seen.overview_t || !isDue) return;
  await Promise.all([review.list.load(), review.chart.load()]);
  if (place?.has("event") && !review.list.chosen) review.chooseById(place.get("event"));
  place = null;
  Object.assign(seen, { overview_t, overviewAt: performance.now() });
  review.eeg.draw();
}
