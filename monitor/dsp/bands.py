"""Statistics of each wavelet band, second by second."""

import numpy as np
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Floats


@kernel
def band_statistics(values: Floats, ends: NDArray[np.int64], seconds: int) -> Floats:
    """Energy and mean absolute value, shaped (seconds, 2, bands, channels), of `Coefficients`."""
    channels = values.shape[1]
    out = np.zeros((seconds, 2, len(ends), channels), np.float32)
    start = 0
    for band, end in enumerate(ends):
        count = (end - start) // seconds
        share = np.float32(1 / count)
        for second in range(seconds):
            energy, size = out[second, 0, band], out[second, 1, band]
            for row in range(start + second * count, start + (second + 1) * count):
                for channel in range(channels):
                    value = values[row, channel]
                    energy[channel] += value * value
                    size[channel] += abs(value) * share
        start = end
    return out
