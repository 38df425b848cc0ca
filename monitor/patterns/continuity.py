"""How much of the last minute is suppressed or attenuated, and how far apart its bursts are."""

import math

import numpy as np

from monitor.dsp.compiled import kernel
from monitor.dsp.features import RATE_HZ
from monitor.eeg.recording import Floats
from monitor.patterns.found import BURST_SUPPRESSION, Background, Found
from monitor.patterns.loops import Mask, middle

SUPPRESSED_UV = 10.0
WINDOW_S = 60
_LEAST_S = 9
_A_SECOND = 4
_PIECE = RATE_HZ // _A_SECOND
_LOW_UV = 25.0
_ATTENUATED_SHARE = 0.3
_BURST_PIECES = 5
"""A wave that shows in this many of the overlapping half seconds lasts over half a second."""
_PAUSE_PIECES = 3


class ContinuityMeter:
    """`background` is as of the last look."""

    def __init__(self, channels: int, start_s: int) -> None:
        self._sizes = np.full(WINDOW_S * _A_SECOND, np.nan, np.float32)
        self._last = np.full((2, channels), np.nan, np.float32)
        self._told_s: float = start_s
        self.background: Background | None = None

    def push(self, second: Floats, usable: Mask) -> None:
        _take(second, usable, self._last, self._sizes)

    def look(self, now_s: int) -> list[Found]:
        """Burst suppression that has not been told, from its first pause to its last."""
        known, suppressed, low, bursts, pauses, first, last = _measure(self._sizes)
        continuity = _continuity(known, suppressed, low, bursts)
        has_pauses = pauses and continuity in ("discontinuous", BURST_SUPPRESSION)
        interval_s = (low / pauses + 1) / _A_SECOND if has_pauses else None
        self.background = Background(continuity, suppressed / known, interval_s) if known else None
        onset_s = max(self._told_s, now_s - WINDOW_S + (first - 1) / _A_SECOND)
        end_s = now_s - WINDOW_S + (last + 1) / _A_SECOND
        if continuity != BURST_SUPPRESSION or end_s <= onset_s:
            return []
        self._told_s = end_s
        return [Found(BURST_SUPPRESSION, onset_s, end_s - onset_s)]


def _continuity(known: int, suppressed: int, low: int, bursts: int) -> str | None:
    if known < _LEAST_S * _A_SECOND:
        return None
    if suppressed >= 0.5 * known and not bursts:
        return "suppressed"
    if low >= 0.5 * known:
        return BURST_SUPPRESSION
    return "discontinuous" if low >= 0.1 * known else "continuous"


@kernel
def _take(second: Floats, usable: Mask, last: Floats, sizes: Floats) -> None:
    """Each quarter second, the middle channel's peak-to-peak size over half a second."""
    for at in range(len(sizes) - _A_SECOND):
        sizes[at] = sizes[at + _A_SECOND]
    spans = np.empty(second.shape[1], np.float32)
    for piece in range(_A_SECOND):
        low, high = second[piece * _PIECE].copy(), second[piece * _PIECE].copy()
        for row in range(piece * _PIECE, (piece + 1) * _PIECE):
            for channel in range(len(low)):
                value = second[row, channel]
                low[channel] = value if value < low[channel] else low[channel]
                high[channel] = value if value > high[channel] else high[channel]
        count = 0
        for channel in range(len(low)):
            if usable[channel] and not math.isnan(last[0, channel]):
                top, bottom = (
                    max(high[channel], last[1, channel]),
                    min(low[channel], last[0, channel]),
                )
                spans[count], count = bottom - top, count + 1
            last[0, channel], last[1, channel] = (
                low[channel] if usable[channel] else np.nan,
                high[channel],
            )
        sizes[len(sizes) - _A_SECOND + piece] = -middle(spans[:count]) if count else np.nan


@kernel
def _measure(sizes: Floats) -> tuple[int, int, int, int, int, int, int]:
    """Counts of pieces that are known, suppressed, and in a pause; of bursts and of pauses; and the
    first and last piece in a pause. A pause is under 10 µV, or low beside the louder EEG.
    """
    known = suppressed = loud = 0
    total = 0.0
    for size in sizes:
        known += not math.isnan(size)
        suppressed += size < SUPPRESSED_UV
        if size >= _LOW_UV:
            loud, total = loud + 1, total + math.log(size)
    level = SUPPRESSED_UV
    if loud >= 0.1 * known > 0:
        level = min(_LOW_UV, max(level, _ATTENUATED_SHARE * math.exp(total / loud)))
    low = bursts = pauses = below = above = first = last = 0
    for at, size in enumerate(sizes):
        below = below + 1 if size < level else 0
        above = above + 1 if size >= level else 0
        low += _PAUSE_PIECES if below == _PAUSE_PIECES else below > _PAUSE_PIECES
        pauses += below == _PAUSE_PIECES
        bursts += above == _BURST_PIECES
        if below >= _PAUSE_PIECES:
            first, last = at + 1 - below if pauses == 1 else first, at
    return known, suppressed, low, bursts, pauses, first, last
