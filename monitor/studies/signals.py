"""The monitor's own stages, applied to whole records."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from monitor.dsp.dwt import IncrementalDwt
from monitor.dsp.filter import CausalFilter
from monitor.dsp.resample import Resampler
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Floats, Recording, as_float32
from monitor.eeg.selection import select_channels
from monitor.errors import EegmonError

MAX_VALUES = 200_000_000


@dataclass(frozen=True)
class Signals:
    samples: Floats  # (samples, channels), microvolts
    rate_hz: float
    names: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    def cut(self, from_s: float, to_s: float) -> "Signals":
        return replace(
            self, samples=self.samples[round(from_s * self.rate_hz) : round(to_s * self.rate_hz)]
        )

    def only(self, names: list[str]) -> "Signals":
        if lacking := [name for name in names if name not in self.names]:
            raise EegmonError(
                f"a recording lacks {', '.join(lacking)}; it has {', '.join(self.names)}"
            )
        return replace(
            self,
            samples=self.samples[:, [self.names.index(it) for it in names]],
            names=tuple(names),
        )

    def at_rate(self, rate_hz: float) -> "Signals":
        if abs(self.rate_hz / rate_hz - 1) < 0.005:
            return self
        samples = Resampler(self.rate_hz, round(rate_hz), len(self.names)).push(self._from_zero())
        return Signals(samples, round(rate_hz), self.names)

    def band_passed(self, order: int, low_hz: float, high_hz: float) -> "Signals":
        sections = signal.butter(
            order, (low_hz, high_hz), "bandpass", fs=self.rate_hz, output="sos"
        )
        return replace(
            self, samples=CausalFilter(sections, len(self.names)).push(self._from_zero())
        )

    def _from_zero(self) -> Floats:
        return as_float32(self.samples - self.samples[:1])


def read_signals(recording: Recording, montage: Montage, derived: bool) -> Signals:
    """The montage's derivations, or every EEG channel as it was recorded. Gaps are zero."""
    ends = select_channels(recording.channels)[0]
    indices = list(montage.inputs if derived else ends)
    parts, values = [], 0
    for gap_s, samples in recording.with_gaps(indices):
        absent = round(gap_s * montage.rate_hz)
        if (values := values + absent * len(indices) + samples.size) > MAX_VALUES:
            raise EegmonError(
                f"{recording.name} has over {MAX_VALUES} values; a study holds it in memory"
            )
        parts += [
            np.zeros((absent, len(indices)), np.float32),
            np.nan_to_num(samples, posinf=0, neginf=0),
        ]
    if derived:
        return Signals(
            np.concatenate(parts) @ montage.weights(), montage.rate_hz, tuple(montage.names)
        )
    names = tuple(
        plus if minus in ("ref", "") else f"{plus}-{minus}" for plus, minus in ends.values()
    )
    return Signals(np.concatenate(parts), montage.rate_hz, names)


def wavelet_bands(samples: Floats, wavelet: str, levels: int) -> list[Doubles]:
    """D1 to Dn, then An, each shaped (coefficients, channels)."""
    bands = IncrementalDwt(wavelet, levels, samples.shape[1]).push(as_float32(samples)).bands()
    return [band.astype(float) for band in bands]


def four_statistics(bands: list[Doubles]) -> Doubles:
    """Maximum, minimum, mean and standard deviation of each band, shaped (channels, 4 * bands)."""
    return np.column_stack(
        [it for band in bands for it in (band.max(0), band.min(0), band.mean(0), band.std(0))]
    )
