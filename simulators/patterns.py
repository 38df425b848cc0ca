"""Generalised periodic discharges, drawn from their definition."""

import numpy as np

from monitor.eeg.recording import Doubles
from simulators import discharges
from simulators.scalp import XY, Sketch


def periodic(sketch: Sketch, hz: float) -> Doubles:
    """Discharges with a peak of about one. Their size, shape and interval vary."""
    field = discharges.generalised_field(sketch)
    length_s = sketch.between(0.06, min(0.3, 0.3 / hz))
    sign = -1 if sketch.rng.random() < 0.4 else 1  # as in triphasic waves
    usual, eeg = discharges.discharge(sketch, field, length_s), np.zeros((sketch.samples, len(XY)))
    at_s = discharges.BEFORE_S + sketch.between(0, 1 / hz)
    while at_s < sketch.samples / sketch.rate_hz:
        varied = field * np.exp(XY @ sketch.rng.normal(0, 0.5, 2))
        other = discharges.discharge(sketch, varied, length_s * sketch.between(0.7, 1.4))
        size = sign * np.exp(sketch.rng.normal(0, 0.25))
        discharges.add_at(eeg, size * (0.65 * usual + 0.35 * other), at_s, sketch.rate_hz)
        at_s += np.exp(sketch.rng.normal(0, 0.15)) / hz
    return eeg
