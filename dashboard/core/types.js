/** The API's records under the names that the dashboard uses, and the shapes that only it has. */

/** @typedef {import("./records.js").BedView} Bed */
/** @typedef {import("./records.js").PlaceView} Place */
/** @typedef {import("./records.js").MonitorView} Monitor */
/** @typedef {import("./records.js").LearningView} Learning */
/** @typedef {import("./records.js").Page} Page */
/** @typedef {import("./records.js").Finding} Finding */
/** @typedef {import("./records.js").Alarm} Alarm */
/** @typedef {import("./records.js").Entry} Entry */
/** @typedef {Alarm["priority"]} Priority */

/**
 * One second of raw EEG.
 * @typedef {import("./records.js").FrameHeader & {values: Float32Array}} Frame
 */

/**
 * `update` is called on every change of state, and `leave` when the view is replaced.
 * @typedef {{root: HTMLElement, update?: () => void, leave?: () => void, key?: (event: KeyboardEvent) => void}} View
 */

export {};
