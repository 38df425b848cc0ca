"""Which columns of a table are EEG: plain tables, and OpenBCI, BrainFlow and Muse exports.

No library knows which column is a clock, a counter or a sensor.
"""

import re
from collections import Counter
from dataclasses import dataclass

from monitor.eeg.counter import counter_among
from monitor.eeg.labels import parse_label
from monitor.eeg.recording import MAX_CHANNELS, Channel
from monitor.eeg.units import microvolts_per
from monitor.errors import EegmonError
from monitor.files.text import Dialect, Head, is_number, sniff

_TIME = re.compile(
    r"(time ?stamps?|times?|t|zeit|temps|tiempo|sec(ond)?s?)([ _]?(s|ms|sec))?", re.IGNORECASE
)
_COUNTED = re.compile(r"sampl|index|idx|points?|frames?|ticks?", re.IGNORECASE)
_MARKER = re.compile(r"marker\d*", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)(?:\s*[(\[](.*)[)\]]|[ _]([u\u00b5\u03bcmn]?V))", re.IGNORECASE)
_RATE = re.compile(r"sampl\w*[ _]*(?:rate|frequency)\W*(?:hz\W*)?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_CHANNELS = re.compile(r"number of channels\W*(\d+)", re.IGNORECASE)
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?([.,]\d*)?|1[.,]\d+e\+?(0?9|12)", re.IGNORECASE)
_BRAINFLOW_EEG_BY_WIDTH = {24: 8, 32: 16, 15: 4}


@dataclass(frozen=True)
class Column:
    index: int
    label: str = ""
    unit: str = "uV"


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int
    width: int
    signals: tuple[Column, ...]
    time: Column | None
    rate_hz: float | None
    counter: Column | None = None
    """It may count samples. An unnamed first column is one of the `signals` too."""


def find_layout(head: Head) -> Layout:
    dialect = _dialect([line for _, line in head])
    rows = [dialect.split(line) for _, line in head]
    widths = Counter(len(cells) for cells in rows if _is_data(cells))
    if not widths:
        raise EegmonError("it is not a known EEG format, and holds no rows of numbers")
    width = max(widths, key=lambda it: (widths[it], it))
    if width > MAX_CHANNELS + 2:
        raise EegmonError(f"{width} columns are more than the limit of {MAX_CHANNELS} channels")
    first = next(at for at, cells in enumerate(rows) if len(cells) == width and _is_data(cells))
    preamble = "\n".join(line for _, line in head[:first])
    if "openbci" in preamble.lower() and set(rows[first]) <= {"0", "0.0", "0,0"}:
        first = min(first + 1, len(rows) - 1)  # one GUI version writes zeros for column names
    names = _names(rows[:first], width, [line for _, line in head[:first]])
    signals, time = _device_columns(preamble, names, rows[first]) or _named(names, rows[first:])
    rate = _RATE.search(preamble)
    rate_hz = float(rate[1].replace(",", ".")) if rate else None
    counter = _counter(signals, time, rows[first])
    return Layout(dialect, head[first][0], width, signals, time, rate_hz, counter)


def _counter(signals: tuple[Column, ...], time: Column | None, row: list[str]) -> Column | None:
    """One that is named so, or a first column of numbers that is nothing else."""
    named = counter_among([Channel(column.label, 0) for column in signals])
    if named is not None:
        return signals[named]
    taken = [column.index for column in signals if column.label] + ([time.index] if time else [])
    return Column(0) if 0 not in taken and is_number(row[0]) else None


def _dialect(lines: list[str]) -> Dialect:
    dialect = sniff(lines)
    pairs = [bool(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line)) for line in lines]
    if dialect.separator != "," or not all(pairs[-20:][1:]) or not any(pairs):
        return dialect
    titles = lines[: pairs.index(True)]
    if not titles:
        raise EegmonError(
            f'"{lines[0].strip()}" could be two columns or one with a decimal comma; '
            "add a first line that names the columns"
        )
    return dialect if "," in titles[-1] else Dialect("\t", ",")


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(map(is_number, filled))
    return numbers > len(filled) / 2 or (numbers == 1 and bool(re.search(r"\d:\d\d:", filled[0])))


def _names(above: list[list[str]], width: int, lines: list[str]) -> list[str]:
    """The header row, with the row of units under it if there is one."""
    rows = [
        [cells[0].lstrip("#% "), *cells[1:width]] + [""] * (width - len(cells))
        for cells, line in zip(above, lines, strict=True)
        if not _is_data(cells) and not any(cells[width:]) and not _RATE.search(line)
    ]
    rows = [cells for cells in rows if sum(map(bool, cells)) >= width / 2]
    units = [it.strip("-") for it in rows[-1]] if len(rows) > 1 else []
    if units and (
        not any(units) or sum(bool(it and microvolts_per(it)) for it in units) >= width / 2
    ):
        return [f"{name} ({unit})" for name, unit in zip(rows[-2], units, strict=True)]
    return rows[-1] if rows else []


def _device_columns(
    preamble: str, names: list[str], row: list[str]
) -> tuple[tuple[Column, ...], Column | None] | None:
    """OpenBCI's GUI and BrainFlow write a counter, the EEG, other sensors, and Unix time."""
    time = next((at for at in range(len(row) - 1, 0, -1) if _UNIX_TIME.fullmatch(row[at])), None)
    stated = _CHANNELS.search(preamble)
    if "openbci" in preamble.lower() and stated:
        count = min(int(stated[1]), len(row) - 1)
    elif not names and time == len(row) - 2 and len(row) in _BRAINFLOW_EEG_BY_WIDTH:
        count = _BRAINFLOW_EEG_BY_WIDTH[len(row)]
    else:
        return None
    signals = tuple(Column(at, names[at] if names else "") for at in range(1, count + 1))
    return signals, None if time is None else Column(time)


def _named(names: list[str], rows: list[list[str]]) -> tuple[tuple[Column, ...], Column | None]:
    width = len(rows[0])
    cells = [[row[at] for row in rows if len(row) > at] for at in range(width)]
    every = [_column(at, names[at] if names else "") for at in range(width)]
    columns = [it for it in every if any(map(is_number, cells[it.index])) or parse_label(it.label)]
    clocks = [column for column in columns if _TIME.fullmatch(column.label)]
    signals = [it for it in columns if it not in clocks and not _MARKER.fullmatch(it.label)]
    if len(signals) == 1 and not signals[0].label:
        signals = [Column(signals[0].index, "EEG")]
    return tuple(signals), next((it for it in clocks if not _COUNTED.match(it.unit)), None)


def _column(index: int, name: str) -> Column:
    if found := _NAME_AND_UNIT.fullmatch(name):
        return Column(index, found[1], found[2] or found[3] or "uV")
    return Column(index, name)
