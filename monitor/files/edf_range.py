"""The range of each channel of an export, which sets how fine its steps are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from monitor.eeg.recording import Doubles, Floats

COARSEST_STEP_UV = 0.5
LARGEST_UV = 9e6
"""It must fit the header's 8 characters. Anything beyond is no measurement."""
_FLAT_UV, _HUGE_UV = 1, 6000
_HEADROOM_UV = 3000
_TRIMMED = 0.05


@dataclass(frozen=True)
class Extent:
    """The lowest and the highest value of each channel; NaN where it has none."""

    low: Doubles
    high: Doubles

    def widened(self, low: Floats, high: Floats) -> "Extent":
        return Extent(np.fmin(self.low, low), np.fmax(self.high, high))


@dataclass(frozen=True)
class Measured:
    """`eeg` is the extent of seconds that are neither flat nor wild, without their outliers."""

    whole: Extent
    eeg: Extent
    samples: int
    has_holes: bool

    def range_within(self, steps: int) -> Extent:
        """All of a channel if that is fine enough, and otherwise its EEG with room to spare.

        It can come out coarser than `COARSEST_STEP_UV`: EEG is never cut off.
        """
        low = np.floor(np.nan_to_num(self.whole.low)) - 1
        high = np.ceil(np.nan_to_num(self.whole.high)) + 1
        too_wide = high - low > COARSEST_STEP_UV * steps
        usual = np.clip(0, low, high)  # for a channel that never holds EEG
        eeg_low = np.floor(np.where(np.isnan(self.eeg.low), usual, self.eeg.low)) - _HEADROOM_UV
        eeg_high = np.ceil(np.where(np.isnan(self.eeg.high), usual, self.eeg.high)) + _HEADROOM_UV
        return Extent(
            np.where(too_wide, np.maximum(low, eeg_low), low),
            np.where(too_wide, np.minimum(high, eeg_high), high),
        )


def sound(samples: Floats) -> Floats:
    return np.where(np.abs(samples) < LARGEST_UV, samples, np.float32("nan"))


def measure(seconds: Iterable[Floats], channels: int) -> Measured:
    whole = eeg = Extent(np.full(channels, np.nan), np.full(channels, np.nan))
    samples, has_holes, columns = 0, False, np.arange(channels)
    for second in seconds:
        ordered = np.sort(sound(second), axis=0)  # with NaN last
        last = np.isfinite(ordered).sum(axis=0) - 1
        cut = (_TRIMMED * last).astype(int)
        low, high = ordered[cut, columns], ordered[last - cut, columns]
        is_eeg = (high - low > _FLAT_UV) & (high - low < _HUGE_UV)
        whole = whole.widened(ordered[0], ordered[last, columns])
        eeg = eeg.widened(np.where(is_eeg, low, np.nan), np.where(is_eeg, high, np.nan))
        samples += len(second)
        has_holes |= bool((last < len(second) - 1).any())
    return Measured(whole, eeg, samples, has_holes)
