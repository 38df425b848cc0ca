"""Sampling rates, from what files write down with too few digits."""

import math
from decimal import Decimal

_USUAL_HZ = (
    *(100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200),
    *(2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 9600, 10_000, 16_384),
)


def from_interval(text: str, per_second: int) -> float:
    """2048 Hz is often written as 488 microseconds. `text` is a positive number."""
    written = Decimal(text.replace(",", ".")).normalize()
    exact_hz = per_second / float(written)
    last_digit = min(10.0 ** min(0, int(written.as_tuple().exponent)), 0.025 * float(written))
    usual_hz = _nearest(exact_hz)
    if not exact_hz.is_integer() and abs(per_second / usual_hz - float(written)) < last_digit:
        return float(usual_hz)
    return round(exact_hz, 4) or 1e-4


def from_measure(measured_hz: float) -> float:
    usual_hz = _nearest(measured_hz)
    return usual_hz if math.isclose(usual_hz, measured_hz, rel_tol=0.005) else round(measured_hz, 2)


def _nearest(rate_hz: float) -> int:
    return min(_USUAL_HZ, key=lambda usual_hz: abs(usual_hz - rate_hz))
