"""The text export of Natus NeuroWorks: a clock, a count of samples, the channels, and a trigger.

No library that we know of reads it.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from monitor.eeg.recording import MAX_CHANNELS, Channel, Recording
from monitor.eeg.units import microvolts_per
from monitor.errors import EegmonError
from monitor.files.segments import Segments, breaks_told, reader_of, resumed
from monitor.files.spool import Line, Spool, wrong_width
from monitor.files.text import (
    Head,
    is_comment,
    positive,
    read_lines,
    sniff,
    without_footer,
)

_DAY_S = 86_400
_SET_BACK_S = 3600
"""A clock may go back so far, as summer time ends. Any further, and midnight has passed."""
_CLOCK = re.compile(
    r'(?P<date>\d{1,4}[/.-]\d\d?[/.-]\d{1,4})[\s",;T]+(?P<hour>\d\d?):(?P<minute>\d\d)'
    r'(?::(?P<second>\d\d)(?:\.\d+)?)?(?: ?(?P<half>[AP])M)?"?',
    re.IGNORECASE | re.ASCII,
)
_COLUMNS = re.compile(r"\W*Date\.Time", re.IGNORECASE)
_NOT_A_CHANNEL = re.compile(r"%.*|date\.time|eventbyte|stamp|trigger", re.IGNORECASE)
_NO_VALUE = re.compile(r"AMPSAT|SHORT|OFF(?=.*\d)", re.IGNORECASE)


def recognises(head: Head) -> bool:
    return any(_COLUMNS.match(line) for _, line in head) and bool(_field(head, "Channels"))


def open_natus(path: Path, head: Head, rate_hz: float | None) -> Recording:
    count = positive(_field(head, "Channels"))
    if count is None or not 1 <= count <= MAX_CHANNELS:
        raise EegmonError(
            f'it claims "{_field(head, "Channels")}" channels; the limit is {MAX_CHANNELS}'
        )
    rate_hz = rate_hz or positive(_field(head, "Sampling Rate"))
    if not rate_hz:
        raise EegmonError("its header gives no usable Sampling Rate; give --rate")
    unit = _field(head, "Units")
    if not unit or microvolts_per(unit) is None:
        raise EegmonError(f'its header gives "{unit}" as its Units, where uV or mV belongs')
    body = _Body(head, int(count), rate_hz)
    spool = Spool(int(count))
    damage = spool.parse(body.lines(path), body.dialect)
    if early_s := body.ends_early_s(head):
        damage.append(f"it ends {early_s} s before the end that its header gives")
    return Recording(
        name=path.name,
        channels=tuple(Channel(label, rate_hz, unit) for label in _labels(head, int(count))),
        duration_s=spool.rows / rate_hz,
        read=reader_of(spool.read, spool.rows, body.segments, body.joins, rate_hz),
        start=body.start,
        warnings=breaks_told(body.joins, body.segments, rate_hz),
        damage=damage,
    )


def _field(head: Head, name: str) -> str:
    pattern = re.compile(rf'\W*{name}\b[\s:",;|]*([0-9]+(?:[.,][0-9]+)?|[^\s",;|]+)', re.IGNORECASE)
    return next(
        (found[1] for _, line in head if (found := pattern.match(" ".join(line.split())))), ""
    )


def _column_names(head: Head) -> list[str]:
    line = next(line for _, line in head if _COLUMNS.match(line))
    return re.findall(r'[^\s,;|"]+', line)


def _labels(head: Head, count: int) -> list[str]:
    """None, unless there is exactly one for each channel: a shifted name would move a seizure."""
    names = [name for name in _column_names(head) if not _NOT_A_CHANNEL.fullmatch(name)]
    return names if len(names) == count else [""] * count


def _leading(head: Head, width: int, channels: int) -> int:
    """How many columns come between the clock and the first channel."""
    names = [name.lower() for name in _column_names(head)]
    named = sum(not _NOT_A_CHANNEL.fullmatch(name) for name in names)
    trailing = max(0, named - channels) + names.count("trigger")
    return max(int("eventbyte" in names or "stamp" in names), width - channels - trailing)


@dataclass(frozen=True)
class _Stamp:
    """`clock_s` is the time of day, to `tick_s`. A spreadsheet may have dropped the seconds."""

    row: int
    clock_s: int
    tick_s: int
    count: int | None


class _Body:
    """Gives the lines of samples, and notes the breaks between them as they go by."""

    def __init__(self, head: Head, channels: int, rate_hz: float) -> None:
        self._columns_line = next(number for number, line in head if _COLUMNS.match(line))
        timed = [
            it for number, line in head if number > self._columns_line and (it := _timed(line))
        ]
        if not timed:
            raise EegmonError("it holds no samples")
        self.dialect = sniff([rest for _, rest in timed])
        rows = [self._cells(rest) for _, rest in timed]
        self._width = sorted(map(len, rows))[len(rows) // 2]
        columns = list(zip(*(cells for cells in rows if len(cells) == self._width), strict=True))
        leading = columns[: _leading(head, self._width, channels)]
        if self._width < len(leading) + channels or not all(map(_are_whole, leading)):
            raise EegmonError(f"its header gives {channels} channels, which its lines do not hold")
        self._first = len(leading)
        self._counter = next((at for at, cells in enumerate(leading) if _count_up(cells)), None)
        self._channels, self._rate_hz = channels, rate_hz
        self._last: _Stamp | None = None
        self.start = _date_and_time(timed[0][0])
        self.segments: Segments = [(0, 0.0)]
        self.joins: list[int] = []

    def lines(self, path: Path) -> Iterator[Line]:
        row, broken = 0, False
        for number, line in without_footer(read_lines(path), self.dialect):
            if number <= self._columns_line or is_comment(line.lstrip('"')):
                continue
            clock, rest = _timed(line) or (None, "")
            cells = self._cells(rest)
            if clock is None and "BREAK IN DATA" in line.upper():
                broken = True
                continue
            if clock is None:
                yield number, "does not begin with a date and a time"
            elif len(cells) != self._width:
                yield number, wrong_width(cells, self._width)
            else:
                count = None if self._counter is None else _whole(cells[self._counter])
                self._follow(_Stamp(row, _time_of_day_s(clock), _tick_s(clock), count), broken)
                broken = False
                yield number, cells[self._first : self._first + self._channels]
            row += 1

    def ends_early_s(self, head: Head) -> int:
        spans = (line for _, line in head if "exported file start" in line.lower())
        clocks = list(_CLOCK.finditer(next(spans, "")))
        if len(clocks) < 2 or self._last is None:
            return 0
        early_s = (_time_of_day_s(clocks[1]) - self._last.clock_s) % _DAY_S
        return early_s if self._last.tick_s + 1 < early_s < _DAY_S - 60 else 0

    def _cells(self, rest: str) -> list[str]:
        return self.dialect.filled(_NO_VALUE.sub("nan", rest))

    def _follow(self, stamp: _Stamp, broken: bool) -> None:
        last, self._last = self._last, stamp
        if last is None:
            return
        rows = stamp.row - last.row
        leap_s = (stamp.clock_s - last.clock_s + _SET_BACK_S) % _DAY_S - _SET_BACK_S
        by_clock_s = leap_s - rows / self._rate_hz
        skipped = 0
        if stamp.count is not None and last.count is not None:
            skipped = stamp.count - last.count - rows
        by_count_s = skipped / self._rate_hz
        if skipped > 0 and abs(by_count_s - by_clock_s) <= stamp.tick_s:
            self._resume(stamp.row, by_count_s)
        elif by_clock_s > stamp.tick_s:
            self._resume(stamp.row, by_clock_s)
        elif broken or skipped:
            self.joins.append(stamp.row)

    def _resume(self, row: int, gap_s: float) -> None:
        self.segments.append(resumed(row, gap_s, self.segments, self._rate_hz))


def _timed(line: str) -> tuple[re.Match[str], str] | None:
    """A line's clock, and the rest of it."""
    text = line.lstrip(' "')
    clock = _CLOCK.match(text)
    return (clock, text[clock.end() :].lstrip("\t ,;|")) if clock else None


def _whole(cell: str) -> int | None:
    return int(cell) if re.fullmatch(r"-?[0-9]{1,15}", cell) else None


def _are_whole(cells: Sequence[str]) -> bool:
    return sum(_whole(cell) is not None for cell in cells) > 0.9 * len(cells)


def _count_up(cells: Sequence[str]) -> bool:
    counts = [count for cell in cells if (count := _whole(cell)) is not None]
    return sum(later == earlier + 1 for earlier, later in pairwise(counts)) > len(counts) / 2


def _tick_s(clock: re.Match[str]) -> int:
    return 1 if clock["second"] else 60


def _time_of_day_s(clock: re.Match[str]) -> int:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    return 3600 * hour + 60 * int(clock["minute"]) + int(clock["second"] or 0)


def _date_and_time(clock: re.Match[str]) -> datetime | None:
    """NeuroWorks writes the month first; the other orders come from a spreadsheet."""
    hour, second = divmod(_time_of_day_s(clock), 3600)
    for order in ("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y-%m-%d"):
        with suppress(ValueError):
            day = datetime.strptime(clock["date"], order)
            return day.replace(hour=hour, minute=second // 60, second=second % 60)
    return None
