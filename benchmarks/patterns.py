"""Spikes and patterns, up to the tile's line, beside the whole seizure detector."""

from itertools import count

import numpy as np

from benchmarks.measure import report, side_by_side
from benchmarks.signal_path import MONTAGE, bipolar, detecting
from monitor.detection.detector import Score
from monitor.detection.model import Model
from monitor.dsp.path import SignalPath
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from monitor.patterns.outlook import Outlook
from monitor.ward.pattern_watch import PatternWatch
from simulators.patterns import periodic
from simulators.scalp import Sketch

SECONDS = 48


def watching(beds, seconds):
    path, clock = SignalPath(MONTAGE), count(1)
    done = [path.push(second) for second in seconds]
    watches = [PatternWatch(MONTAGE, Outlook()) for _ in range(beds)]

    def watch():
        for second in done:
            scores = [Score(next(clock), 0.0)]
            for each in watches:
                each.push(second, scores, shed=False)

    return watch


def run(_):
    awake = bipolar(SECONDS)
    discharges = periodic(Sketch(np.random.default_rng(0), len(awake), 256), 1)
    pairs = (300 * discharges @ montage_of(STANDARD_19, 256).weights()).astype(np.float32)
    for name, eeg in (("awake", awake), ("unbroken periodic discharges", awake / 2 + pairs)):
        for beds in (1, 64):
            seconds = np.split(eeg, SECONDS)
            contenders = {
                "detector": detecting([Model()] * beds, seconds),
                "patterns": watching(beds, seconds),
            }
            best = side_by_side(contenders, rounds=12 if beds > 1 else 60)
            each = {name: f"{it / beds / SECONDS * 1e6:.0f} us" for name, it in best.items()}
            report(
                f"{name}, {beds} beds: detector {each['detector']} a bed-second, "
                f"patterns {each['patterns']}; {best['patterns'] / best['detector']:.2f} of it"
            )
