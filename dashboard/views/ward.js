/** All beds at once, each in its own fixed place. */

import { h, show } from "../core/dom.js";
import { state } from "../core/state.js";
import { Tiles, tileKey } from "./tiles.js";

const SMALLEST = { bare: { width: 200, height: 150 }, traced: { width: 240, height: 270 } };
const GAP_PX = 8;
const TAG_PX = 20;

/** @returns {import("../core/types.js").View} */
export function wardView() {
  const tiles = new Tiles();
  const grid = h("div", { class: "ward" });
  let mostTags = 0;
  const resizing = new ResizeObserver(arrange);
  resizing.observe(grid);

  /** The number of columns that makes tiles largest. Past the smallest size, the ward scrolls. */
  function arrange() {
    const { clientWidth: width, clientHeight: height } = grid;
    const bare = tiles.traced ? SMALLEST.traced : SMALLEST.bare;
    const smallest = { ...bare, height: bare.height + TAG_PX * Math.max(0, mostTags - 3) };
    const rowPx = (/** @type {number} */ count) => height / Math.ceil(tiles.byBed.size / count);
    const sizeWith = (/** @type {number} */ count) => Math.min(width / count / 1.3, rowPx(count));
    const most = Math.max(1, Math.min(tiles.byBed.size, Math.floor(width / smallest.width)));
    const columns = Array.from({ length: most }, (_, at) => at + 1)
      .filter((count) => rowPx(count) >= smallest.height + GAP_PX || count === most)
      .reduce((best, each) => (sizeWith(each) > sizeWith(best) ? each : best));
    grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    grid.style.gridAutoRows = `minmax(${smallest.height}px, 1fr)`;
  }

  function rebuild() {
    const roots = tiles.place(state.beds ?? []);
    grid.classList.toggle("traced", tiles.traced);
    arrange();
    return roots.length ? roots : [h("p", { class: "empty" }, "No beds are set up yet.")];
  }

  return {
    root: h("div", { class: "fill" }, h("h1", { class: "unseen" }, "Ward"), grid),
    update() {
      show(grid, state.beds?.map(tileKey), rebuild);
      tiles.update(state.beds ?? []);
      const tags = [...tiles.byBed.values()].map((tile) => tile.status.tags.childElementCount);
      if (mostTags === Math.max(0, ...tags)) return;
      mostTags = Math.max(0, ...tags);
      arrange();
    },
    leave() {
      tiles.stop();
      resizing.disconnect();
    },
  };
}
