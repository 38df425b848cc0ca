/** Alarm tones. Bursts are scheduled on the audio clock, which a background tab does not slow. */

/** @import { Priority } from "./types.js" */

const TRIPLET_AND_PAIR = [0, 0.22, 0.44, 0.88, 1.1];
const TONES = {
  high: {
    hz: 523,
    pulse_s: 0.14,
    volume: 0.5,
    every_s: 6,
    at_s: [...TRIPLET_AND_PAIR, ...TRIPLET_AND_PAIR.map((at) => at + 2)],
  },
  medium: { hz: 440, pulse_s: 0.2, volume: 0.38, every_s: 12, at_s: [0, 0.38, 0.76] },
  low: { hz: 349, pulse_s: 0.2, volume: 0.26, every_s: 25, at_s: [0, 0.38] },
};
const HARMONICS = [0, 1, 0.6, 0.45, 0.35, 0.25];
const RAMP_S = 0.02;

/** Made on the first touch, unless the browser allows sound without one. @type {AudioContext|null} */
let context = null;
/** @type {{priority: Priority, output: GainNode, again: number}|null} */
let playing = null;

export const canSound = () => context?.state === "running";

/** @param {() => void} onChange */
export function startSound(onChange) {
  const unlock = () => {
    context ??= new AudioContext();
    context.onstatechange = onChange;
    if (!canSound()) context.resume();
  };
  // On click, not on press: the banner then goes, and must not move a button from under the finger.
  for (const kind of ["click", "keydown"]) addEventListener(kind, unlock, { capture: true });
  unlock();
}

/** Called on every change and every second. @param {Priority|null} priority */
export function sound(priority) {
  if (!context || !canSound()) return;
  if (playing && playing.priority !== priority) {
    playing.output.disconnect();
    playing = null;
  }
  if (priority && (!playing || context.currentTime >= playing.again)) {
    playing?.output.disconnect();
    playing = {
      priority,
      output: burst(context, priority),
      again: context.currentTime + TONES[priority].every_s,
    };
  }
}

export function testSound() {
  if (context) burst(context, "high");
}

/** @param {AudioContext} audio @param {Priority} priority */
function burst(audio, priority) {
  const { hz, pulse_s, volume, at_s } = TONES[priority];
  const periodicWave = audio.createPeriodicWave(
    HARMONICS.map(() => 0),
    HARMONICS,
  );
  const tone = new OscillatorNode(audio, { frequency: hz, periodicWave });
  const output = new GainNode(audio, { gain: 0 });
  const start = audio.currentTime + 0.03;
  for (const at of at_s.map((offset) => start + offset)) {
    output.gain.setValueAtTime(0, at).linearRampToValueAtTime(volume, at + RAMP_S);
    output.gain
      .setValueAtTime(volume, at + pulse_s - RAMP_S)
      .linearRampToValueAtTime(0, at + pulse_s);
  }
  tone.connect(output).connect(audio.destination);
  tone.start(start);
  tone.stop(start + Math.max(...at_s) + pulse_s);
  return output;
}
