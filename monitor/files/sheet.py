"""Small tables with named columns, such as events and clip lists."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from monitor.errors import EegmonError
from monitor.files.text import Dialect, is_comment, is_number, read_small_text, with_decimal_mark

_SECONDS = re.compile(r"(in )?(s|secs?\.?|seconds?|sekunden|secondes)")
_OTHER_UNITS = re.compile(r"(in )?(ms(ec)?|milliseconds?|min(s|utes?)?|h|hours?|samples?)")


@dataclass(frozen=True)
class Row:
    """Cells by column name, in lower case without spaces, underscores or a bracketed unit."""

    cells: dict[str, str]
    line: int
    dialect: Dialect

    def text(self, *names: str) -> str:
        return next((self.cells[name] for name in names if name in self.cells), "")

    def number(self, name: str) -> float:
        return self.dialect.number(self.text(name), self.line)


def read_sheet(path: Path, *required: Sequence[str]) -> list[Row]:
    """The rows under the first line that names one of the `required` sets of columns."""
    lines = read_small_text(path).split("\n")
    for at, line in enumerate(lines):
        for separator in "\t;,| ":
            names = [_column(cell) for cell in Dialect(separator).split(line[:10_000])]
            if any(set(columns) <= set(names) for columns in required):
                return _rows(lines, at, names, with_decimal_mark(separator, lines[at + 1 :]))
    raise EegmonError(f"no line names the columns {' and '.join(required[0])}")


def _rows(lines: list[str], header: int, names: list[str], dialect: Dialect) -> list[Row]:
    rows: list[Row] = []
    for number, cells in _records(lines, header + 1, dialect, len(names)):
        if any(cells[len(names) :]):
            raise EegmonError(f"line {number} has {len(cells)} cells under {len(names)} columns")
        if not any(cells) or is_comment(cells[0]) or list(map(_column, cells)) == names:
            continue
        row = Row(dict(zip_longest(names, cells[: len(names)], fillvalue="")), number, dialect)
        if rows or not _is_of_units(row):
            rows.append(row)
    return rows


def _records(
    lines: list[str], first: int, dialect: Dialect, columns: int
) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line. A quoted cell can hold line breaks."""
    at = first
    while at < len(lines):
        count = _lines_of_record(lines, at, dialect.separator, columns)
        yield at + 1, dialect.split(" ".join(lines[at : at + count]))
        at += count


def _lines_of_record(lines: list[str], at: int, separator: str, columns: int) -> int:
    """A ditto mark, or a quotation mark that is never properly closed, swallows no rows."""
    rest = (lines[index] for index in range(at, len(lines)))
    reader = csv.reader(rest, delimiter=separator, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    further = lines[at + 1 : at + reader.line_num]
    is_ditto = lines[at].rstrip().endswith(f'{separator}"')
    has_rows = any(line.count(separator) >= columns - 1 for line in further)
    return 1 if is_ditto or has_rows else reader.line_num


def _is_of_units(row: Row) -> bool:
    """Seconds are what is expected, and times in another unit must not pass for them."""
    cells = [cell.lower().strip("()[] ") for cell in row.cells.values()]
    if any(map(is_number, cells)):
        return False
    if other := next((cell for cell in cells if _OTHER_UNITS.fullmatch(cell)), None):
        raise EegmonError(f'line {row.line} gives times in "{other}"; they must be in seconds')
    return set(cells) <= {"", "-"} or any(_SECONDS.fullmatch(cell) for cell in cells)


def _column(cell: str) -> str:
    return re.sub(r"[\s_\ufeff-]|[(\[](s|sec|seconds)[)\]]", "", cell.lower())
