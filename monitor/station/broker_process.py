"""The job of the worker that holds a station's broker, so that it never outlives the station."""

import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

STOP_S = 3.0


def hold(command: Sequence[str], log: Path) -> Iterator[int]:
    """It gives the broker's process id. The worker ends when the broker does."""
    with log.open("wb") as output:
        broker = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        yield broker.pid
        while broker.poll() is None:
            time.sleep(0.1)
    finally:
        broker.terminate()
        with suppress(subprocess.TimeoutExpired):
            broker.wait(STOP_S)
        broker.kill()
    sys.exit()
