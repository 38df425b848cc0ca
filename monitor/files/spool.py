"""Parsed rows kept in a nameless temporary file, so that long text files cost no memory."""

import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from monitor.eeg.recording import Doubles
from monitor.errors import EegmonError
from monitor.files.text import Dialect, is_number

Line = tuple[int, list[str] | str]
"""Its number, and its cells or else what is wrong with it."""

_ROWS_AT_ONCE = 1024
_MOST_DAMAGED = 0.5


class Spool:
    """What is damaged becomes NaN, so that the samples after it keep their time."""

    def __init__(self, columns: int) -> None:
        self.columns, self.rows = columns, 0
        self._faults, self._first_fault = 0, ""
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the spool
        weakref.finalize(self, self._file.close)

    def parse(self, lines: Iterable[Line], dialect: Dialect) -> list[str]:
        """Append these lines, and name their damage. Too much of it means that they are misread."""
        remaining = iter(lines)
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            self._file.write(self._numbers(batch, dialect).tobytes())
            self.rows += len(batch)
            if self._faults > _MOST_DAMAGED * self.rows:
                raise EegmonError(self._first_fault)
        if not self.rows:
            raise EegmonError("it holds no samples")
        more = f", and {self._faults - 1} more lines are damaged" if self._faults > 1 else ""
        return [self._first_fault + more] if self._faults else []

    def read(self, first: int, count: int) -> Doubles:
        self._file.seek(first * self.columns * 8)
        return np.frombuffer(self._file.read(count * self.columns * 8)).reshape(-1, self.columns)

    def column(self, index: int) -> Iterator[Doubles]:
        for first in range(0, self.rows, _ROWS_AT_ONCE):
            yield self.read(first, _ROWS_AT_ONCE)[:, index]

    def _numbers(self, batch: list[Line], dialect: Dialect) -> Doubles:
        if dialect.decimal == ".":
            with suppress(ValueError):
                numbers = np.array([cells for _, cells in batch], np.float64)
                if numbers.shape == (len(batch), self.columns):
                    return numbers
        return np.array([self._row(number, cells, dialect) for number, cells in batch])

    def _row(self, line: int, cells: list[str] | str, dialect: Dialect) -> list[float]:
        if isinstance(cells, str) or len(cells) != self.columns:
            fault = cells if isinstance(cells, str) else wrong_width(cells, self.columns)
            self._note(f"line {line} {fault}")
            return [math.nan] * self.columns
        values, faults = [], []
        for cell in cells:
            try:
                values.append(dialect.number(cell, line))
            except EegmonError as error:
                if is_number(cell):  # a way of writing numbers, which the whole file will share
                    raise
                values.append(math.nan)
                faults.append(str(error))
        if faults:
            self._note(faults[0])
        return values

    def _note(self, fault: str) -> None:
        self._faults += 1
        self._first_fault = self._first_fault or fault


def wrong_width(cells: list[str], width: int) -> str:
    if any("\0" in cell for cell in cells):
        return "is not text"
    return f"has {len(cells)} values, not {width}"
