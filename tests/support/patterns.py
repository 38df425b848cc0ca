"""EEG with patterns at known times, drawn here so that the simulator is not its own witness."""

import numpy as np

from monitor.eeg.electrodes import PLACES, STANDARD_19
from simulators.rhythms import background
from simulators.scalp import Sketch

RATE_HZ = 256
FIELDS = {"left": (["T7"], 0.7), "right": (["C4"], 0.7), None: (["F3", "F4"], 0.9)}


def calm(seconds, seed=0):
    return 0.6 * background(Sketch(np.random.default_rng(seed), seconds * RATE_HZ, RATE_HZ))


def field(centres, width):
    apart = np.array([PLACES[it] for it in STANDARD_19])[:, None] - [PLACES[it] for it in centres]
    return np.exp(-((np.linalg.norm(apart, axis=2) / width) ** 2)).max(axis=1)


def bumps(eeg, times_s, width_s):
    since_s = np.arange(len(eeg))[:, None] / RATE_HZ - np.asarray(times_s)
    return np.exp(-np.minimum((since_s / width_s) ** 2, 50)).sum(axis=1)


def with_discharges(eeg, times_s, where, uv=200):
    times_s = np.asarray(times_s)
    wave = -bumps(eeg, times_s, 0.02) + 0.4 * bumps(eeg, times_s + 0.05, 0.03)
    return eeg + uv * np.outer(wave - 0.4 * bumps(eeg, times_s + 0.19, 0.07), where)


def with_delta(eeg, hz, from_s, to_s, where):
    time_s = np.arange(len(eeg)) / RATE_HZ
    wave = np.sin(2 * np.pi * hz * (time_s - from_s)) * ((time_s >= from_s) & (time_s < to_s))
    return eeg + 110 * np.outer(wave, where)


def ecg(seconds, per_min=120, rate_hz=RATE_HZ):
    """Of 1 µV, with a little sinus arrhythmia. Beat n is at about n + 0.5 intervals."""
    counts = np.arange(seconds * per_min // 60) + 0.5
    beats_s = np.r_[-9, (counts + 0.04 * np.sin(counts)) * 60 / per_min, seconds + 9]
    time_s = np.arange(seconds * rate_hz)[:, None] / rate_hz
    since_s = time_s - beats_s[np.searchsorted(beats_s, time_s) + np.array([-1, 0])]
    waves = ((0, 0.012, 1), (0.03, 0.012, -0.3), (0.2, 0.05, 0.2))
    return sum(
        size * np.exp(-np.minimum(((since_s - at_s) / width_s) ** 2, 50))
        for at_s, width_s, size in waves
    ).sum(axis=1)


def with_heartbeat(eeg, beat, uv):
    """The heart's field runs across the head."""
    return eeg + uv * np.outer(beat, field(["O1", "T7"], 0.7) - field(["O2", "T8"], 0.7))


def with_pauses(eeg, burst_s, pause_s, gain=0.08):
    in_a_burst = np.arange(len(eeg)) / RATE_HZ % (burst_s + pause_s) < burst_s
    return eeg * np.where(in_a_burst, 3, gain)[:, None]
