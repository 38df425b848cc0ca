/** A worker's timers keep their pace in a background tab, where the page's own are slowed. */

setInterval(() => postMessage(null), 1000);
