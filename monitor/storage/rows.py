"""Writing many rows at once."""

import sqlite3
from collections.abc import Sequence

_ROWS_A_STATEMENT = 64


def insert(db: sqlite3.Connection, command: str, rows: Sequence[tuple[object, ...]]) -> None:
    """`executemany` would hand Python over to the engine after each row, and wait to get it back."""
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        some = rows[first : first + _ROWS_A_STATEMENT]
        places = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
        db.execute(f"{command} VALUES {places}", [value for row in some for value in row])
