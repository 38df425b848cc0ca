"""What a user would assemble instead: ezmsg-sigproc's filter and window, then PyWavelets."""

import numpy as np
import pywt
from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
from ezmsg.sigproc.window import WindowTransformer
from ezmsg.util.messages.axisarray import AxisArray

DB4 = pywt.Wavelet("db4")


class Peer:
    """Handed whole seconds it needs no window, which is its fastest form."""

    def __init__(self, windowed):
        self._filter = ButterworthFilterTransformer(
            axis="time", order=2, cuton=0.5, cutoff=30, coef_type="sos"
        )
        self._window = windowed and WindowTransformer(
            axis="time", newaxis="win", window_dur=1.0, window_shift=1.0, zero_pad_until="none"
        )
        self._sent = 0

    def push(self, samples):
        axis = AxisArray.TimeAxis(fs=256, offset=self._sent / 256)
        self._sent += len(samples)
        filtered = self._filter(AxisArray(samples, dims=["time", "ch"], axes={"time": axis}))
        return [
            _statistics(it)
            for it in (self._window(filtered).data if self._window else [filtered.data])
        ]


def _statistics(second):
    bands = pywt.wavedec(second, DB4, "periodization", level=5, axis=0)
    return [(np.einsum("ij,ij->j", band, band), np.abs(band).mean(axis=0)) for band in bands]
