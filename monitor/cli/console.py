"""Results go to standard output; errors, warnings and progress to standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from monitor.clock import MACHINE_CLOCK, Clock


def plain(text: object) -> str:
    """Labels come from files and senders, and must not be able to drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", str(text))


def say(text: str) -> None:
    print(plain(text), flush=True)


def complain(text: str) -> None:
    print(f"eegmon: {plain(text)}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    complain(f"warning: {text}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function that advances the bar. Without a terminal, long work prints each tenth."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(plain(title)), total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        yield _Tenths(plain(title), total, MACHINE_CLOCK).advance


class _Tenths:
    def __init__(self, title: str, total: float, clock: Clock) -> None:
        self._clock = clock
        self._title, self._total, self._done = title, max(total, 1e-9), 0.0
        self._quiet_until = self._clock.steady_s() + 1

    def advance(self, amount: float) -> None:
        before, self._done = self._done, self._done + amount
        tenth = int(10 * self._done / self._total)
        if tenth > int(10 * before / self._total) and self._clock.steady_s() > self._quiet_until:
            print(f"{self._title}: {min(tenth, 10)}0%", file=sys.stderr, flush=True)
            self._quiet_until = self._clock.steady_s() + 1
