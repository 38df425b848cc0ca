"""Calling the readers of the `formats` extra, which may be absent, and which fail in many ways."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from monitor.errors import EegmonError

MAX_HELD_BYTES = 2**30
"""Of a file whose reader holds all its samples in memory."""

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def hushed() -> Iterator[list[warnings.WarningMessage]]:
    """Readers print as they go. That and warnings are the whole process's, hence the lock."""
    with (
        _ONE_AT_A_TIME,
        warnings.catch_warnings(record=True) as said,
        redirect_stdout(io.StringIO()),
    ):
        warnings.simplefilter("always")
        yield said


@contextmanager
def foreign_reader(kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Yields what the reader warns of."""
    try:
        with hushed() as said:
            yield said
    except EegmonError:
        raise
    except ImportError:
        raise EegmonError(
            f"{kind} files need the formats extra: in the checkout, pip install '.[formats]'"
        ) from None
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise EegmonError(
            f"it cannot be read as {kind} ({cause}); if its own program opens it, export it as EDF"
        ) from None


def check_held_size(size_bytes: int, remedy: str) -> None:
    if size_bytes > MAX_HELD_BYTES:
        limit = f"{MAX_HELD_BYTES // 2**30} GB"
        raise EegmonError(f"its reader holds it in memory, so the limit is {limit}; {remedy}")
