"""Finding lost samples in timestamps that cannot be trusted one by one."""

from dataclasses import dataclass

import numpy as np

from monitor.eeg.recording import Doubles

SMALLEST_GAP_S = 0.25
_SUSPECT_STEP_S = 0.1
_LOOK_S = 1.0


@dataclass(frozen=True)
class Break:
    """Before sample `index` the clock leapt by `step_s`; a negative step is a clock restarted."""

    index: int
    step_s: float


class GapFinder:
    """Compares each timestamp with the count of samples before it.

    Bunches and late sends make that offset jump and fall back. Lost samples make it stay up. So
    after a jump the verdict, and the samples, wait until the offset falls back or a second passes.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0
        self._held = np.empty(0)
        self._recent = np.empty(0)

    @property
    def holding(self) -> int:
        return len(self._held)

    def push(self, stamps: Doubles, final: bool = False) -> tuple[int, list[Break]]:
        """How many more samples are now judged, and the breaks among those."""
        stamps = np.concatenate((self._held, stamps)) if len(self._held) else stamps
        known = len(self._recent)
        due = np.arange(self._count, self._count + len(stamps)) / self._rate_hz
        offsets = np.concatenate((self._recent, stamps - due))
        end, since, breaks = len(offsets), 0, []
        first = max(1, known)
        suspect = np.abs(offsets[first:] - offsets[first - 1 : -1]) > _SUSPECT_STEP_S
        for at in (first + step for step in suspect.nonzero()[0].tolist()):
            before = offsets[max(since, at - int(self._rate_hz * _LOOK_S)) : at]
            step_s, sure = self._lasting_step(before, offsets[at:], stamps[at - known :])
            if step_s and not (sure or final):
                end = at
                break
            if step_s:
                breaks.append(Break(at - known, step_s))
                since = at
        self._held = stamps[end - known :]
        self._recent = offsets[max(since, end - int(self._rate_hz * _LOOK_S)) : end]
        self._count += end - known
        return end - known, breaks

    def _lasting_step(self, before: Doubles, after: Doubles, stamps: Doubles) -> tuple[float, bool]:
        least, most = max(2, int(self._rate_hz / 4)), int(self._rate_hz * 30)
        later = np.flatnonzero(stamps[least:most] - stamps[0] > _LOOK_S)
        span = least + int(later[0]) if len(later) else most
        sure, after = len(after) > span, after[:span]
        floor = before[before > np.median(before) - 2 * _LOOK_S].min(initial=before.max())
        if after.min() - floor > SMALLEST_GAP_S:
            return float(after.min() - floor), sure
        return (float(after.max() - floor) if after.max() - floor < -_LOOK_S else 0.0), sure
