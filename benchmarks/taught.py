"""The whole detector with a taught model, beside the general one, on 18 channels at 256 Hz."""

import numpy as np

from benchmarks.measure import report, side_by_side
from benchmarks.signal_path import MONTAGE, bipolar, detecting
from monitor.detection.head import MOST_PATTERNS, Head
from monitor.detection.model import Lesson, Model


def costliest(general, seed):
    """Its weights are random, and it has as many rejected patterns as a model can."""
    rng, shape = np.random.default_rng(seed), (len(MONTAGE.names), len(general.info.features))
    centre, weights = rng.normal(size=shape), rng.normal(0, 0.01, shape)
    head = Head(centre, np.ones(shape[1]), weights, -1.0, rng.normal(size=(MOST_PATTERNS, *shape)))
    return general.with_head(head, Lesson("", MONTAGE.names, 0, 0, general.sha256))


def run(_):
    general = Model()
    for beds, count in ((1, 300), (16, 30)):
        seconds = np.split(bipolar(count), count)
        contenders = {
            "general": detecting([general] * beds, seconds),
            "taught": detecting([costliest(general, bed) for bed in range(beds)], seconds),
        }
        best = side_by_side(contenders, rounds=25)
        each = {name: f"{it / beds / count * 1e6:.0f} us" for name, it in best.items()}
        report(
            f"{beds} beds: general {each['general']} a bed-second, all taught {each['taught']}; "
            f"{best['taught'] / best['general'] - 1:.0%} more"
        )
