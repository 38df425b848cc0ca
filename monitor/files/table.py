"""EEG in CSV, TSV and plain text.

A table's rows are read by us, since a damaged row must keep its place in time. pandas and NumPy
drop such a row or stop at it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.eeg.counter import SampleCounter
from monitor.eeg.recording import Channel, Recording
from monitor.errors import EegmonError
from monitor.files import rates
from monitor.files.counted import with_lost_samples
from monitor.files.segments import reader_of, segments_from
from monitor.files.spool import Line, Spool, wrong_width
from monitor.files.table_layout import Column, Layout, find_layout
from monitor.files.text import Head, is_comment, read_lines, without_footer

_UNITS_S = {"ms": 0.001, "msec": 0.001, "us": 1e-6, "\u00b5s": 1e-6, "min": 60.0, "h": 3600.0}
_SHORTEST_STEP_MS = 0.055
"""Rates of EEG span less than a factor of 1000, so seconds and milliseconds cannot be confused."""


def open_table(path: Path, head: Head, rate_hz: float | None) -> Recording:
    layout = find_layout(head)
    if not layout.signals:
        raise EegmonError("it has no column of samples")
    if not (rate_hz or layout.rate_hz) and layout.time is None:
        raise EegmonError("it gives no sampling rate and has no column of seconds; give --rate")
    kept = [column.index for column in layout.signals]
    kept += [column.index for column in (layout.counter, layout.time) if column]
    counter = len(layout.signals) if layout.counter else None
    spool, warnings = Spool(len(kept)), list[str]()
    damage = spool.parse(_rows(path, layout, kept), layout.dialect)
    clock = None if layout.time is None else _clock(spool, _stated_unit_s(layout.time), counter)
    if (
        layout.time
        and clock == (1000, 0.001)
        and not (rate_hz or layout.rate_hz or _stated_unit_s(layout.time))
    ):
        warnings.append(
            "its time column is read as milliseconds; if it counts samples, give --rate"
        )
    rate_hz = rate_hz or layout.rate_hz or (clock and clock[0])
    if not rate_hz:
        raise EegmonError("its time column gives no steady sampling rate; give --rate")
    segments = [(0, 0.0)]
    if clock and math.isclose(clock[0], rate_hz, rel_tol=0.02):
        segments = segments_from((stamps * clock[1] for stamps in spool.column(-1)), rate_hz)
    elif clock:
        warnings.append(
            f"its time column suggests {clock[0]:g} Hz, but it is read at {rate_hz:g} Hz"
        )
    channels = tuple(Channel(column.label, rate_hz, column.unit) for column in layout.signals)
    read = reader_of(spool.read, spool.rows, segments)
    with_counter = (*channels, Channel("", rate_hz))
    recording = Recording(
        path.name, with_counter, spool.rows / rate_hz, read, warnings=tuple(warnings), damage=damage
    )
    return replace(with_lost_samples(recording, counter), channels=channels)


def _rows(path: Path, layout: Layout, kept: list[int]) -> Iterator[Line]:
    titles = set()
    for number, line in without_footer(read_lines(path), layout.dialect):
        if number < layout.first_line:
            titles.add(line)
        if number < layout.first_line or is_comment(line) or line in titles:
            continue
        cells = layout.dialect.split(line)
        if any(cells[layout.width :]) or len(cells) <= max(kept):
            yield number, wrong_width(cells, layout.width)
        else:
            yield number, [cells[index] for index in kept]


def _stated_unit_s(time: Column) -> float | None:
    return 0.001 if time.label.lower().endswith("ms") else _UNITS_S.get(time.unit.lower())


def _clock(spool: Spool, unit_s: float | None, counter: int | None) -> tuple[float, float] | None:
    """The rate that the last column implies, and the seconds in one of its units."""
    total, count, counting = 0.0, 0, SampleCounter()
    for stamps, counts in zip(spool.column(-1), spool.column(counter or 0), strict=True):
        is_time = np.abs(stamps) < 1e18
        steps = np.diff(stamps[is_time])
        lost = counting.lost_before(counts)[is_time][1:] if counter else np.zeros(len(steps), int)
        if not (steps > 0).any():
            continue
        usual = steps[np.abs(steps) <= 60 * np.median(steps[steps > 0])]
        unit_s = unit_s or (0.001 if usual.mean() > _SHORTEST_STEP_MS else 1.0)
        is_steady = np.abs(steps) * unit_s < max(0.25, 3 * usual.mean() * unit_s)
        is_steady |= (steps == 0).mean() > 0.9
        total += float(steps[is_steady].sum()) * unit_s
        count += int((1 + lost[is_steady]).sum())
    if unit_s is None or total <= 1e-9:
        return None
    return rates.from_measure(count / total), unit_s
