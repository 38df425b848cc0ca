/** Shares out the display's frames, so that the page's words and its traces seldom need the same one. */

/** 30 steps a second are smooth for a sweep, and it can miss one frame unseen. */
const STEP_MS = { usual: 28, longest: 60 };

/** @type {Set<() => void>} */
const due = new Set();

/** It runs once before the next paint, however often it is asked for. @param {() => void} update */
export function beforePaint(update) {
  if (due.has(update)) return;
  due.add(update);
  requestAnimationFrame(() => {
    due.delete(update);
    update();
  });
}

/** Draws until the returned function is called. @param {(now: number) => void} draw */
export function animate(draw) {
  let drawnAt = -Infinity;
  const step = (/** @type {number} */ now) => {
    request = requestAnimationFrame(step);
    if (now - drawnAt < (due.size ? STEP_MS.longest : STEP_MS.usual)) return;
    drawnAt = now;
    draw(now);
  };
  let request = requestAnimationFrame(step);
  return () => cancelAnimationFrame(request);
}
