"""Small compiled helpers that the other loops share."""

import numpy as np
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Floats

Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]


@kernel
def shift(values: Floats, by: int) -> None:
    """Towards the start, in pieces that do not overlap, so that whole vectors are copied."""
    for first in range(0, len(values) - by, by):
        to, source = values[first : first + by], values[first + by : first + 2 * by]
        for at in range(len(source)):
            to[at] = source[at]


@kernel
def dot(one: Floats, other: Floats) -> float:
    total = np.float32(0)
    for at in range(len(one)):
        total += one[at] * other[at]
    return float(total)


@kernel
def middle(values: Floats) -> float:
    """The lower median. For a few values this is faster than sorting, and far faster to compile."""
    for value in values:
        below = same = 0
        for other in values:
            below += other < value
            same += other == value
        if below <= (len(values) - 1) // 2 < below + same:
            return float(value)
    return 0.0
