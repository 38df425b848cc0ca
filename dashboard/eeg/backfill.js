/** Fills a live tape with the seconds that came before the page was listening. */

import { bedPath, getFrames } from "../core/api.js";

/** The newest seconds reach the archive a little after they were sent live. */
const ARCHIVE_LAG_MS = [1200, 3000];

/** @param {import("./tape.js").Tape} tape @param {string} bed @param {number} end @param {number} seconds */
export function backfill(tape, bed, end, seconds) {
  /** @param {number} from */
  const load = (from) =>
    getFrames({ path: bedPath(bed) }, from, end + 3).then(
      (frames) => frames.some((it) => !tape.seconds.has(it.t)) && tape.load(frames),
      () => {}, // a lost connection has its own banner
    );
  load(end - seconds);
  for (const wait of ARCHIVE_LAG_MS) setTimeout(load, wait, end - 3);
}
