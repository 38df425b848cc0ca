"""Periodic discharges, drawn from their definition. `side` is -1 for left, 1 for right, 0 for both."""

import numpy as np

from monitor.eeg.electrodes import PLACES, STANDARD_19
from monitor.eeg.recording import Doubles
from simulators import discharges
from simulators.scalp import Sketch

_XY = np.array([PLACES[name] for name in STANDARD_19])


def periodic(sketch: Sketch, side: int, hz: float, jitter: float = 0.15) -> Doubles:
    """Discharges with a peak of about one. Their size, shape and interval vary."""
    field = _field(sketch, side)
    length_s = sketch.between(0.06, min(0.3, 0.3 / hz))
    sign = -1 if not side and sketch.rng.random() < 0.4 else 1  # as in triphasic waves
    usual, eeg = discharges.discharge(sketch, field, length_s), np.zeros((sketch.samples, len(_XY)))
    at_s = discharges.BEFORE_S + sketch.between(0, 1 / hz)
    while at_s < sketch.samples / sketch.rate_hz:
        varied = field * np.exp(_XY @ sketch.rng.normal(0, 0.5, 2))
        other = discharges.discharge(sketch, varied, length_s * sketch.between(0.7, 1.4))
        size = sign * np.exp(sketch.rng.normal(0, 0.25))
        discharges.add_at(eeg, size * (0.65 * usual + 0.35 * other), at_s, sketch.rate_hz)
        at_s += np.exp(sketch.rng.normal(0, jitter)) / hz
    return eeg


def _field(sketch: Sketch, side: int) -> Doubles:
    if side:
        return discharges.focal_field(sketch, discharges.place(sketch, side))
    return discharges.generalised_field(sketch)
