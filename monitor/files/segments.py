"""Rows of samples that come in unbroken stretches, with gaps between."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.recording import Block, Doubles
from monitor.eeg.timeline import GapFinder

Segments = list[tuple[int, float]]
"""The first row of each stretch, and its onset in seconds."""

_BLOCK_ROWS = 1024
_JOIN_S = 0.25


def reader_of(
    rows: Callable[[int, int], Doubles],
    total: int,
    segments: Segments,
    joins: Sequence[int] = (),
    rate_hz: float = 0,
) -> Callable[[Sequence[int]], Iterator[Block]]:
    """A recording's `read`, given a function from (first, count) to those rows.

    `joins` are the rows, in order, that follow a break of unknown length. Later samples keep their
    time, and a moment after the join is invalid, so that no second is scored across it.
    """
    starts = np.array([-math.inf, *joins])

    def after_a_join(numbers: NDArray[np.int64]) -> NDArray[np.bool_]:
        since = numbers - starts[starts.searchsorted(numbers, "right") - 1]
        return np.asarray(since < _JOIN_S * rate_hz)

    def read(indices: Sequence[int]) -> Iterator[Block]:
        ends = [first for first, _ in segments[1:]] + [total]
        for (start, onset_s), end in zip(segments, ends, strict=True):
            for first in range(start, end, _BLOCK_ROWS):
                samples = rows(first, min(_BLOCK_ROWS, end - first))[:, list(indices)]
                invalid = after_a_join(np.arange(first, first + len(samples))) if joins else None
                yield Block(samples, onset_s if first == start else None, invalid)

    return read


def time_of(row: int, segments: Segments, rate_hz: float) -> float:
    first, onset_s = segments[bisect_right(segments, (row, math.inf)) - 1]
    return onset_s + (row - first) / rate_hz


def resumed(row: int, gap_s: float, segments: Segments, rate_hz: float) -> tuple[int, float]:
    """The stretch that starts at this row, after a gap."""
    return row, time_of(row, segments, rate_hz) + gap_s


def breaks_told(joins: Sequence[int], segments: Segments, rate_hz: float) -> tuple[str, ...]:
    times = ", ".join(f"{time_of(row, segments, rate_hz):.1f}" for row in joins[:5])
    more = f" and {len(joins) - 5} more times" if len(joins) > 5 else ""
    told = f"it has a break of unknown length, where a new segment begins, at {times} s{more}"
    return (f"{told}; later times count only what was recorded",) if joins else ()


def segments_from(stamps: Iterable[Doubles], rate_hz: float) -> Segments:
    """Stretches as timestamps, in seconds, reveal them."""
    finder = GapFinder(rate_hz)
    segments, pending, judged, shift_s = [(0, 0.0)], np.empty(0), 0, None
    for chunk in _then_empty(stamps):
        pending = np.concatenate((pending, chunk))
        if shift_s is None and np.isfinite(pending).any():
            shift_s = float(pending[np.isfinite(pending)][0])
        with np.errstate(all="ignore"):
            count, breaks = finder.push(chunk, final=not len(chunk))
        for found in breaks:
            row, stamp = judged + found.index, float(pending[found.index])
            due_s = time_of(row, segments, rate_hz)
            if found.step_s < 0:  # the clock restarted, and how long that took is not known
                shift_s = stamp - due_s
            segments.append((row, max(due_s, stamp - (shift_s or 0.0))))
        pending, judged = pending[count:], judged + count
    return segments


def _then_empty(chunks: Iterable[Doubles]) -> Iterator[Doubles]:
    for chunk in chunks:
        yield np.where(np.abs(chunk) < 1e18, chunk, np.nan)
    yield np.empty(0)
