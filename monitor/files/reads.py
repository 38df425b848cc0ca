"""A unit's own table of reads: who seized when, and what was read without a seizure."""

import re
import warnings
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from dateutil import parser

from monitor.errors import EegmonError
from monitor.files.events import LABEL_COLUMNS
from monitor.files.sheet import Row, read_sheet
from monitor.files.text import is_number

_SEIZURE_STARTS = ("seizureonset", "seizurestart")
_STARTS = ("onset", "start", "starttime", "onsettime", "begin", "from", "time", *_SEIZURE_STARTS)
_ENDS = ("end", "endtime", "stop", "stoptime", "offset", "to", "until", "seizureend")
_DATES = ("date", "startdate", "day")
_LENGTHS = re.compile(r"(?:duration|length)(?:in)?[(\[]?(s|secs?|seconds|min|mins|minutes)?[)\]]?")
_CHILDREN = ("patientid", "hospitalid", "mrn", "hospitalnumber", "stay", "id", "patient", "name")
_LABELS = (*LABEL_COLUMNS, "kind", "finding", "findings", "result")
_READERS = ("reader", "readby", "reviewer")
_UNITS_S = {"h": 3600, "m": 60, "s": 1}
_FIRST_SERIAL_DAY = datetime(1899, 12, 30)
"""A spreadsheet's date is a count of days, which shows when its cell loses its format."""
_SERIAL_DAYS = (36_526, 73_051)
_TWO_DAYS = datetime(2000, 1, 1), datetime(2004, 3, 3, 1, 1)


@dataclass(frozen=True)
class Read:
    """One row. Its times are Unix time, and `child` and `bed` are as written."""

    line: int
    child: str
    bed: str
    label: str
    onset_t: float
    end_t: float
    reader: str


def read_table(path: Path, day_first: bool) -> list[Read]:
    """Times with no offset are this machine's. `day_first` is for dates such as 02/01/2027."""
    try:
        return [_read(row, day_first) for row in read_sheet(path, *((it,) for it in _STARTS))]
    except EegmonError as error:
        raise EegmonError(f"{path}: {error}") from None


def _read(row: Row, day_first: bool) -> Read:
    label = row.text(*_LABELS)
    if not label and not row.text(*_SEIZURE_STARTS):
        raise EegmonError(
            f'line {row.line} does not say what it is; write "seizure" or "no seizure" '
            "in a column named event"
        )
    onset = _moment(row, row.text(*_STARTS), row.text(*_DATES), day_first)
    end = onset + timedelta(seconds=_length_s(row))
    if written := row.text(*_ENDS):
        end = _moment(row, written, row.text("enddate") or f"{onset:%Y-%m-%d}", day_first)
        is_next_day = ":" in written and not _has_date(row, written) and not row.text("enddate")
        if is_next_day and _unix(row, end) < _unix(row, onset):
            end += timedelta(days=1)
    onset_t, end_t = _unix(row, onset), _unix(row, end)
    if end_t < onset_t:
        raise EegmonError(f"line {row.line} ends before it begins")
    child = next(filter(None, map(row.text, _CHILDREN)), "").removeprefix("'")
    return Read(
        row.line, child, row.text("bed"), label or "seizure", onset_t, end_t, row.text(*_READERS)
    )


def _moment(row: Row, text: str, date: str, day_first: bool) -> datetime:
    """A plain number counts seconds from the column `dateTime`, as in SzCORE."""
    if is_number(text):
        number = row.dialect.number(text, row.line)
        if (start := row.text("datetime")) not in ("", "n/a"):
            return _moment(row, start, "", day_first) + timedelta(seconds=number)
        if _SERIAL_DAYS[0] < number < _SERIAL_DAYS[1]:
            return _FIRST_SERIAL_DAY + timedelta(seconds=round(number * 86_400))
    elif ":" in text and _has_date(row, text):
        return _parsed(row, text, day_first, _TWO_DAYS[0])
    elif ":" in text and date:
        day = datetime.combine(_day(row, date, day_first), time())
        return _parsed(row, text, day_first, day)
    raise EegmonError(
        f'line {row.line}: "{text:.40}" is no date and time; write it as 2026-12-31 03:10:05'
    )


def _day(row: Row, text: str, day_first: bool) -> datetime:
    if text.isdigit() and _SERIAL_DAYS[0] < int(text) < _SERIAL_DAYS[1]:
        return _FIRST_SERIAL_DAY + timedelta(days=int(text))
    if not _has_date(row, text):
        raise EegmonError(f'line {row.line}: "{text:.40}" is no date; write it as 2026-12-31')
    return _parsed(row, text, day_first, _TWO_DAYS[0])


def _has_date(row: Row, text: str) -> bool:
    one, other = (_parsed(row, text, True, usual).date() for usual in _TWO_DAYS)
    if one != other and (one, other) != tuple(usual.date() for usual in _TWO_DAYS):
        raise EegmonError(f'line {row.line}: "{text:.40}" lacks part of its date, such as the year')
    return one == other


def _parsed(row: Row, text: str, day_first: bool, usual: datetime) -> datetime:
    is_year_first = bool(re.match(r"\d{4}", text))
    try:
        with warnings.catch_warnings(action="error"):  # a zone's name that it does not know
            moment: datetime = parser.parse(
                text, default=usual, dayfirst=day_first and not is_year_first
            )
            return moment
    except (ValueError, OverflowError, Warning):
        raise EegmonError(
            f'line {row.line}: "{text:.40}" cannot be read; write it as 2026-12-31 03:10:05'
        ) from None


def _unix(row: Row, moment: datetime) -> float:
    if not 1971 < moment.year < 3000:
        raise EegmonError(f"line {row.line} has the year {moment.year}")
    if moment.timestamp() != moment.replace(fold=1).timestamp():
        raise EegmonError(
            f"line {row.line}: the clocks changed at about {moment:%H:%M} that night; "
            "add the offset, as in 02:10:05+01:00"
        )
    return moment.timestamp()


def _length_s(row: Row) -> float:
    """As 90, 1:30, 0:01:30 or 1 min 30 s."""
    column = next(filter(None, map(_LENGTHS.fullmatch, row.cells)), None)
    if not column or (text := row.text(column[0]).lower()) in ("", "n/a"):
        return 0
    seconds = -1.0
    if is_number(text):
        seconds = row.dialect.number(text, row.line) * _UNITS_S[(column[1] or "s")[0]]
    elif re.fullmatch(r"\d{1,3}(:[0-5]\d){1,2}", text):
        seconds = sum(int(part) * 60**at for at, part in enumerate(reversed(text.split(":"))))
    elif re.fullmatch(r"(\d{1,5} ?(h|hours?|m|mins?|minutes?|s|secs?|seconds?)\b ?)+", text):
        seconds = sum(int(n) * _UNITS_S[unit] for n, unit in re.findall(r"(\d+) ?([hms])", text))
    if not 0 <= seconds < 1e8:
        raise EegmonError(f'line {row.line}: "{text:.40}" is no duration; write it in seconds')
    return seconds
