"""Spikes and patterns over a span: as trends, as a report's paragraph, and as a table."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.detection.summary import to_columns
from monitor.dsp.trends import EPOCH, EPOCH_S, Epoch
from monitor.eeg.recording import Doubles
from monitor.eeg.spans import Times
from monitor.patterns import words
from monitor.patterns.found import ATTENUATED, REPEATING, SIDES, SPIKE, Found
from monitor.record.burden import Record
from monitor.review.background import background_trend
from monitor.review.summary import record_trends, seconds_between

_COLUMNS = ("onset", "duration", "eventType", "channels", "frequency_hz", "side")


def format_patterns(found: Sequence[Found]) -> str:
    rows = [_COLUMNS]
    for each in found:
        times = f"{each.onset_s:.2f}", f"{each.duration_s:.2f}"
        frequency = f"{each.frequency_hz:.2f}" if each.frequency_hz else "n/a"
        rows.append(
            (*times, each.kind, ",".join(each.channels) or "n/a", frequency, each.side or "n/a")
        )
    return "".join("\t".join(row) + "\n" for row in rows)


def spike_times(found: Sequence[Found]) -> list[list[float]]:
    return [[it.onset_s for it in found if (it.kind, it.side) == (SPIKE, side)] for side in SIDES]


def stored_trends(
    epochs: Sequence[tuple[int, bytes]], from_t: int, to_t: int, most_columns: int
) -> tuple[int, dict[str, Doubles]]:
    """The seconds in a column, and each trend that epochs hold."""
    step_s, columns = to_columns(epochs, from_t, to_t, most_columns)
    return step_s, {name: columns[name].astype(float) for name in EPOCH.names or ()}


def all_trends(
    epochs: Sequence[tuple[int, bytes]],
    found: Sequence[Found],
    record: Record,
    artifacts: Sequence[Times],
    span: tuple[int, int],
    most_columns: int,
) -> tuple[int, dict[str, Doubles]]:
    step_s, trends = stored_trends(epochs, *span, most_columns)
    trends |= pattern_trends(found, spike_times(found), trends["searched"], span[0], step_s)
    columns = len(trends["assessed"])
    return step_s, trends | record_trends(record, artifacts, span[0], step_s, columns)


def pattern_trends(
    found: Sequence[Found],
    spikes_s: Sequence[Sequence[float]],
    searched: Doubles,
    from_t: int,
    step_s: int,
) -> dict[str, Doubles]:
    """For each column: spikes a minute by `SIDES`, the share of each of `REPEATING`, and the background.

    `searched` is each column's share in which they were looked for; with none, they are NaN.
    """
    edges = from_t + step_s * np.arange(len(searched) + 1.0)
    searched_s = np.where(searched > 0, searched.astype(float) * step_s, np.nan)[:, None]
    counts = [np.histogram(of_a_side, edges)[0] for of_a_side in spikes_s]
    kinds = (
        [(it.onset_s, it.end_s) for it in found if (it.kind, it.side) == key] for key in REPEATING
    )
    lengths_s = [seconds_between(spans, edges[:-1], edges[1:]) for spans in kinds]
    reach = 30 // step_s
    rates = (
        60
        * _around(np.transpose(counts), reach)
        / _around(np.nan_to_num(searched_s), reach).clip(1)
    )
    return {
        "spikes_per_min": np.where(np.isnan(searched_s), np.nan, rates),
        "patterns": np.minimum(1, np.transpose(lengths_s) / searched_s),
        "background": background_trend(found, len(searched), from_t, step_s),
    }


def _around(values: Doubles, reach: int) -> Doubles:
    """Sums over neighbouring rows. In a few seconds, one spike would make a high rate."""
    sums = np.cumsum(np.pad(values, ((reach + 1, reach), (0, 0))), axis=0)
    return np.asarray(sums[2 * reach + 1 :] - sums[: len(values)])


def searched_in(epochs: Epoch) -> float:
    return EPOCH_S * float(np.nansum(epochs["searched"], dtype=float))


def paragraph(
    found: Sequence[Found], epochs: Epoch, span: tuple[int, int], searched_s: float, assessed_s: int
) -> str:
    """`epochs` are those of the span, one by one."""
    said = []
    if searched_s:
        unlike = any(each.kind == ATTENUATED and each.side for each in found)
        said += [*_repeating(found, searched_s, *span), _spikes(found, searched_s, unlike)]
        if unlike and any(each.frequency_hz and each.side for each in found):
            said.append(words.SIDES_UNLIKE)
    if heartbeat_s := EPOCH_S * np.nansum(epochs["heartbeat_artifact"], dtype=float):
        said.append(f"for {heartbeat_s:.0f} s there was {words.HEARTBEAT}")
    if searched_s < 0.9 * assessed_s or not searched_s:
        when = f"in only {searched_s:.0f} s" if searched_s else "at no time"
        said.append(
            f"spikes and repeating patterns were looked for {when}. "
            "The usual cause is too few usable electrodes"
        )
    return " ".join(f"{words.sentence(each)}." for each in said)


def _repeating(found: Sequence[Found], searched_s: float, from_t: int, to_t: int) -> list[str]:
    said = []
    for key in REPEATING:
        stretches = [each for each in found if (each.kind, each.side) == key]
        lengths_s = [min(to_t, each.end_s) - max(from_t, each.onset_s) for each in stretches]
        if (total_s := sum(lengths_s)) > 0:
            hz = np.average([each.frequency_hz or 0 for each in stretches], weights=lengths_s)
            share = min(1, total_s / searched_s)
            said.append(
                f"{words.name_of(*key)} at {words.hertz(float(hz))}: {words.prevalence(share)}, "
                f"in {words.percent(share)} of the time, for up to {max(lengths_s):.0f} s at a stretch"
            )
    return said or ["no periodic discharges or rhythmic delta were found"]


def _spikes(found: Sequence[Found], searched_s: float, unlike: bool) -> str:
    counts = Counter(each.side for each in found if each.kind == SPIKE)
    if not counts:
        return "no spikes were found"
    left, right, both = (60 * counts[side] / searched_s for side in SIDES)
    rate = words.spike_rate(left, right, both, unlike)
    return f"{rate} ({counts.total()} in all; in healthy EEG eegmon finds under 0.5 a minute on average, and up to 4)"
