"""Sampling rates, from what files write down with too few digits."""

import math
from decimal import Decimal

_USUAL_HZ = (
    *(100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200),
    *(2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 9600, 10_000, 16_384),
)


def from_interval(interval: float, per_second: int) -> float:
    """2048 Hz is often written as 488 microseconds."""
    exponent = int(Decimal(repr(interval)).normalize().as_tuple().exponent)
    last_digit = min(10.0 ** min(0, exponent), 0.025 * interval)
    exact_hz = per_second / interval
    usual_hz = _nearest(exact_hz)
    if not exact_hz.is_integer() and abs(per_second / usual_hz - interval) < last_digit:
        return float(usual_hz)
    return round(exact_hz, 4) or 1e-4


def from_measure(measured_hz: float) -> float:
    usual_hz = _nearest(measured_hz)
    return usual_hz if math.isclose(usual_hz, measured_hz, rel_tol=0.005) else round(measured_hz, 2)


def _nearest(rate_hz: float) -> int:
    return min(_USUAL_HZ, key=lambda usual_hz: abs(usual_hz - rate_hz))
