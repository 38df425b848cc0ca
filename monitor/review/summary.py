"""A span of the record in figures, for the report and the morning read alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from monitor.dsp.trends import EPOCH_S
from monitor.eeg.recording import Doubles
from monitor.eeg.spans import Times
from monitor.record.burden import Burden, Record

TREND_WINDOW_S = 300


@dataclass(frozen=True)
class Summary:
    """The seizures that count are the `confirmed` and the `unreviewed`."""

    confirmed: int
    unreviewed: int
    unsure: int
    longest_s: float
    burden: Burden
    worst_hour: Burden


def summarise(record: Record, from_t: float, to_t: float) -> Summary:
    seizures = record.between(from_t, to_t)
    counts = Counter(seizure.status for seizure in seizures)
    return Summary(
        confirmed=counts["confirmed"],
        unreviewed=counts["unreviewed"],
        unsure=counts["unsure"],
        longest_s=max((it.end_t - it.onset_t for it in seizures if it.counts), default=0),
        burden=record.burden(from_t, to_t),
        worst_hour=record.worst_hour(from_t, to_t),
    )


def record_trends(
    record: Record, artifacts: Iterable[Times], from_t: int, step_s: int, columns: int
) -> dict[str, Doubles]:
    """For each column, its highest burden, and whether it touches an event of each kind.

    The kinds are confirmed, unreviewed, unsure and artifact.
    """
    ends = from_t + EPOCH_S * np.arange(1.0, columns * step_s // EPOCH_S + 1)
    seizure_s = seconds_between(record.seizing, ends - TREND_WINDOW_S, ends)
    watched_s = seconds_between(record.watched, ends - TREND_WINDOW_S, ends)
    is_watched = seconds_between(record.watched, ends - EPOCH_S, ends) > 0
    shares = np.where(is_watched, seizure_s / watched_s.clip(1e-9), np.nan)

    edges = from_t + step_s * np.arange(columns + 1.0)
    kinds = [
        [part for it in record.seizures if it.status == status for part in it.parts]
        for status in ("confirmed", "unreviewed", "unsure")
    ]
    touched = [seconds_between(spans, edges[:-1], edges[1:]) > 0 for spans in (*kinds, artifacts)]
    return {
        "burden": np.fmax.reduce(shares.reshape(columns, -1), axis=1),
        "seizures": np.transpose(touched).astype(float),
    }


def seconds_between(spans: Iterable[Times], starts: Doubles, ends: Doubles) -> Doubles:
    """The spans are in order, and do not overlap."""
    times = np.array([*spans], float).reshape(-1)
    if not len(times):
        return np.zeros(len(ends))
    steps_s = np.diff(times, prepend=times[0])
    steps_s[::2] = 0
    so_far_s = np.cumsum(steps_s)
    return np.asarray(np.interp(ends, times, so_far_s) - np.interp(starts, times, so_far_s))
