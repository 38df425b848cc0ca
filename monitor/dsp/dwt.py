"""A discrete wavelet transform that computes each coefficient once."""

from dataclasses import dataclass

import numpy as np
import pywt
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Floats


@dataclass(frozen=True, slots=True)
class Coefficients:
    """New coefficients, band after band: D1 to Dn, then An. Band i ends at row `ends[i]`."""

    values: Floats
    ends: NDArray[np.int64]

    def bands(self) -> list[Floats]:
        return np.split(self.values, self.ends[:-1])


class IncrementalDwt:
    """Equal to `pywt.wavedec(..., mode="zero")` of all that was pushed, as far as that is known.

    Each level keeps the last inputs that its filters still reach, and nothing else.
    """

    def __init__(self, wavelet: str, levels: int, channels: int) -> None:
        bank = pywt.Wavelet(wavelet)
        self._filters = np.array([bank.dec_lo[::-1], bank.dec_hi[::-1]], np.float32)
        self._tails = np.zeros((levels, bank.dec_len - 1, channels), np.float32)
        self._odd = np.zeros(levels, np.int64)

    def push(self, samples: Floats) -> Coefficients:
        return Coefficients(*_transform(samples, self._filters, self._tails, self._odd))


@kernel
def _transform(
    samples: Floats, filters: Floats, tails: Floats, odd: NDArray[np.int64]
) -> tuple[Floats, NDArray[np.int64]]:
    levels, kept, channels = tails.shape
    values = np.zeros((len(samples) + levels, channels), np.float32)
    ends = np.empty(levels + 1, np.int64)
    done = 0
    smooth = samples
    for level in range(levels):
        rows = len(smooth)
        tail = tails[level].reshape(-1)
        joined = np.concatenate((tail, smooth.reshape(-1)))
        smooth = np.zeros(((rows + odd[level]) // 2, channels), np.float32)
        for row in range(len(smooth)):
            low, high = smooth[row], values[done + row]
            for tap in range(0, kept + 1, 2):
                at = (2 * row + 1 - odd[level] + tap) * channels
                x, y = joined[at:], joined[at + channels :]
                a, b, c, d = (
                    filters[0, tap],
                    filters[0, tap + 1],
                    filters[1, tap],
                    filters[1, tap + 1],
                )
                for channel in range(channels):
                    older, newer = x[channel], y[channel]
                    low[channel] += a * older + b * newer
                    high[channel] += c * older + d * newer
        last = joined[rows * channels :]
        for index in range(len(tail)):
            tail[index] = last[index]
        odd[level] = (rows + odd[level]) % 2
        done += len(smooth)
        ends[level] = done
    for row in range(len(smooth)):
        for channel in range(channels):
            values[done + row, channel] = smooth[row, channel]
    ends[levels] = done + len(smooth)
    return values[: ends[levels]], ends
