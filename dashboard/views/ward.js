/** All beds at once, each in its own fixed place. */

import { subscribe } from "../core/connection.js";
import { h, show } from "../core/dom.js";
import { animate } from "../core/frames.js";
import { state } from "../core/state.js";
import { backfill } from "../eeg/backfill.js";
import { Tile } from "./tile.js";

const MOST_WITH_TRACES = 9;
const SMALLEST = { bare: { width: 200, height: 150 }, traced: { width: 240, height: 270 } };
const GAP_PX = 8;
/** A tile's cursor moves slowly, so tiles can take turns. */
const FRAMES_A_TURN = 2;

/** @returns {import("../core/types.js").View} */
export function wardView() {
  /** @type {Map<string, Tile>} */
  let tiles = new Map();
  const grid = h("div", { class: "ward" });
  const resizing = new ResizeObserver(arrange);
  resizing.observe(grid);
  let turn = 0;
  let stop = () => {};

  /** @param {number} now */
  function sweep(now) {
    turn = (turn + 1) % FRAMES_A_TURN;
    for (const [at, tile] of [...tiles.values()].entries())
      if (at % FRAMES_A_TURN === turn) tile.sweep.draw(now);
  }

  /** The number of columns that makes tiles largest. Past the smallest size, the ward scrolls. */
  function arrange() {
    const { clientWidth: width, clientHeight: height } = grid;
    const smallest = tiles.size <= MOST_WITH_TRACES ? SMALLEST.traced : SMALLEST.bare;
    const rowPx = (/** @type {number} */ count) => height / Math.ceil(tiles.size / count);
    const sizeWith = (/** @type {number} */ count) => Math.min(width / count / 1.3, rowPx(count));
    const most = Math.max(1, Math.min(tiles.size, Math.floor(width / smallest.width)));
    const columns = Array.from({ length: most }, (_, at) => at + 1)
      .filter((count) => rowPx(count) >= smallest.height + GAP_PX || count === most)
      .reduce((best, each) => (sizeWith(each) > sizeWith(best) ? each : best));
    grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    grid.style.gridAutoRows = `minmax(${smallest.height}px, 1fr)`;
  }

  function rebuild() {
    const beds = state.beds ?? [];
    const traced = beds.length <= MOST_WITH_TRACES ? beds : [];
    tiles = new Map(beds.map((bed) => [bed.id, new Tile(bed, traced.length > 0)]));
    stop();
    if (traced.length) stop = animate(sweep);
    grid.classList.toggle("traced", traced.length > 0);
    subscribe(
      traced.map((bed) => bed.id),
      (frame) => tiles.get(frame.bed)?.tape.add(frame),
    );
    for (const { id, time_t } of traced) {
      const tape = tiles.get(id)?.tape;
      if (tape && time_t) backfill(tape, id, time_t, 12);
    }
    arrange();
    return beds.length
      ? [...tiles.values()].map((tile) => tile.root)
      : [h("p", { class: "empty" }, "No beds are set up yet.")];
  }

  return {
    root: h("div", { class: "fill" }, h("h1", { class: "unseen" }, "Ward"), grid),
    update() {
      show(
        grid,
        state.beds?.map((bed) => [bed.id, bed.stay, bed.occupied]),
        rebuild,
      );
      for (const bed of state.beds ?? []) tiles.get(bed.id)?.update(bed);
    },
    leave() {
      stop();
      resizing.disconnect();
    },
  };
}
