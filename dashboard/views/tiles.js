/** The tiles that are shown. A few get live traces. A tile is kept for as long as its bed is shown. */

import { subscribe } from "../core/connection.js";
import { animate } from "../core/frames.js";
import { backfill } from "../eeg/backfill.js";
import { Tile } from "./tile.js";

/** @import { Bed } from "../core/types.js" */

const MOST_WITH_TRACES = 9;
/** A tile's cursor moves slowly, so tiles can take turns. */
const FRAMES_A_TURN = 2;

/** A tile is made anew when this changes, as for a new patient. @param {Bed} bed */
export const tileKey = (bed) => JSON.stringify([bed.id, bed.stay, bed.occupied, bed.pilot]);

export class Tiles {
  constructor() {
    /** @type {Map<string, Tile>} */
    this.byBed = new Map();
    this.traced = false;
    this.turn = 0;
    this.stop = () => {};
  }

  /** @param {Bed[]} beds @returns {HTMLElement[]} */
  place(beds) {
    const traced = beds.length <= MOST_WITH_TRACES;
    const before = traced === this.traced ? this.byBed : new Map();
    this.traced = traced;
    this.byBed = new Map(beds.map((bed) => [bed.id, this.tileFor(bed, before.get(bed.id))]));
    this.stop();
    if (traced && beds.length) this.stop = animate((now) => this.sweep(now));
    subscribe(traced ? [...this.byBed.keys()] : [], (frame) =>
      this.byBed.get(frame.bed)?.tape.add(frame),
    );
    return [...this.byBed.values()].map((tile) => tile.root);
  }

  /** @param {Bed[]} beds */
  update(beds) {
    for (const bed of beds) this.byBed.get(bed.id)?.update(bed);
  }

  /** @param {Bed} bed @param {Tile} [before] */
  tileFor(bed, before) {
    if (before?.key === tileKey(bed)) return before;
    const tile = new Tile(bed, tileKey(bed), this.traced);
    if (this.traced && bed.time_t && !bed.lost) backfill(tile.tape, bed.id, bed.time_t, 12);
    return tile;
  }

  /** @param {number} now */
  sweep(now) {
    this.turn = (this.turn + 1) % FRAMES_A_TURN;
    for (const [at, tile] of [...this.byBed.values()].entries())
      if (at % FRAMES_A_TURN === this.turn) tile.sweep.draw(now);
  }
}
