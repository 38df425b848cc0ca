"""Small tables with named columns, such as events and clip lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from monitor.errors import EegmonError
from monitor.files.text import Dialect, is_comment, read_small_text, with_decimal_mark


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
    lines = read_small_text(path).splitlines()
    for at, line in enumerate(lines):
        for separator in "\t;,| ":
            names = [_column(cell) for cell in Dialect(separator).split(line[:10_000])]
            if any(set(columns) <= set(names) for columns in required):
                return _rows(lines, at, names, with_decimal_mark(separator, lines[at + 1 :]))
    raise EegmonError(f"no line names the columns {' and '.join(required[0])}")


def _rows(lines: list[str], header: int, names: list[str], dialect: Dialect) -> list[Row]:
    rows = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        cells = dialect.split(line)
        if any(cells[len(names) :]):
            raise EegmonError(f"line {number} has {len(cells)} cells under {len(names)} columns")
        if any(cells) and not is_comment(cells[0]) and list(map(_column, cells)) != names:
            rows.append(
                Row(dict(zip_longest(names, cells[: len(names)], fillvalue="")), number, dialect)
            )
    return rows


def _column(cell: str) -> str:
    return re.sub(r"[\s_\ufeff-]|[(\[](s|sec|seconds)[)\]]", "", cell.lower())
