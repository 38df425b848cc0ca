"""Parsed rows kept in a nameless temporary file, so that long text files cost no memory."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from monitor.eeg.recording import Doubles
from monitor.errors import EegmonError
from monitor.files.text import Dialect

_ROWS_AT_ONCE = 1024


class Spool:
    def __init__(self, columns: int) -> None:
        self.columns, self.rows = columns, 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the spool
        weakref.finalize(self, self._file.close)

    def parse(self, rows: Iterable[tuple[int, list[str]]], dialect: Dialect) -> None:
        """Append rows of cells, each given with its line number."""
        remaining = iter(rows)
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            for line, cells in batch:
                if len(cells) != self.columns:
                    raise EegmonError(f"line {line} has {len(cells)} values, not {self.columns}")
            self._file.write(_numbers(batch, dialect).tobytes())
            self.rows += len(batch)

    def read(self, first: int, count: int) -> Doubles:
        self._file.seek(first * self.columns * 8)
        return np.frombuffer(self._file.read(count * self.columns * 8)).reshape(-1, self.columns)

    def column(self, index: int) -> Iterator[Doubles]:
        for first in range(0, self.rows, _ROWS_AT_ONCE):
            yield self.read(first, _ROWS_AT_ONCE)[:, index]


def _numbers(batch: list[tuple[int, list[str]]], dialect: Dialect) -> Doubles:
    if dialect.decimal == ".":
        try:
            return np.array([cells for _, cells in batch], np.float64)
        except ValueError:
            pass
    return np.array([[dialect.number(cell, line) for cell in cells] for line, cells in batch])
