"""The one way in which eegmon runs another process: a worker, which never outlives its parent.

multiprocessing would add a process of its own, and let Ctrl-C reach each worker as it starts.
"""

import os
import pickle
import signal
import sqlite3
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from monitor import system
from monitor.errors import EegmonError

_Result = TypeVar("_Result")

_PIECE, _END, _ERROR = "piece", "end", "error"
_CLEARING_UP_S = 15.0


class WorkerStoppedError(Exception):
    """The process ended before its job did."""


class Worker:
    """It does one job at a time. A job is a function that it can import, and arguments that pickle.

    What a job prints goes to `output`, or else to standard error.
    """

    def __init__(
        self,
        niceness: int = 0,
        variables: Mapping[str, str] | None = None,
        output: IO[str] | None = None,
    ) -> None:
        search_path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(niceness)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            env={**os.environ, "PYTHONPATH": search_path, **(variables or {})},
            **system.out_of_ctrl_c(),
        )
        assert self._process.stdin and self._process.stdout
        self._jobs: IO[bytes] = self._process.stdin
        self._answers: IO[bytes] = self._process.stdout

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def start(self, job: Callable[..., object], *arguments: object) -> None:
        """Hand it a job, without waiting for what comes of it."""
        content = pickle.dumps((job, arguments))
        with suppress(OSError, ValueError):  # it has ended, which reading its answer shows
            self._jobs.write(content)
            self._jobs.flush()

    def stream(self, job: Callable[..., object], *arguments: object) -> Iterator[Any]:
        """What the job yields, or the one thing that it returns. Its errors are raised here."""
        self.start(job, *arguments)
        while True:
            try:
                kind, content = pickle.load(self._answers)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                raise WorkerStoppedError from None
            if kind == _END:
                return
            if kind == _ERROR:
                raise content
            yield content

    def call(self, job: Callable[..., _Result], *arguments: object) -> _Result:
        result: _Result
        (result,) = self.stream(job, *arguments)
        return result

    def ask_to_stop(self) -> None:
        """Its job gets SystemExit, and some seconds to clear up. The same happens if we die."""
        with suppress(OSError):
            self._jobs.close()

    def stop(self) -> None:
        self.ask_to_stop()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_CLEARING_UP_S)
        self.close()

    def kill(self) -> None:
        """From any thread, and without waiting. `close` must follow."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self.ask_to_stop()
        self._answers.close()


def _work(niceness: int) -> None:
    system.lower_priority(niceness)
    from_parent, to_parent = _take_over_pipes()
    jobs: SimpleQueue[tuple[Callable[..., object], tuple[object, ...]] | None] = SimpleQueue()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(from_parent))
        except EOFError:
            pass
        except Exception:
            traceback.print_exc()
        jobs.put(None)
        system.stop_this_process()
        time.sleep(_CLEARING_UP_S)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while job := jobs.get():
        for answer in _answers(*job):
            pickle.dump(answer, to_parent)
            to_parent.flush()


def _take_over_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Nothing that is printed may get among the answers.

    And on Windows, loading a library waits for as long as standard input is being read.
    """
    from_parent = os.fdopen(os.dup(0), "rb")
    to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return from_parent, to_parent


def _answers(
    job: Callable[..., object], arguments: tuple[object, ...]
) -> Iterator[tuple[str, object]]:
    try:
        made = job(*arguments)
        for piece in made if isinstance(made, Iterator) else [made]:
            yield _PIECE, piece
    except (EegmonError, sqlite3.Error, OSError) as error:
        yield _ERROR, error
    except Exception:
        yield _ERROR, RuntimeError(traceback.format_exc())
    else:
        yield _END, None


if __name__ == "__main__":
    with suppress(SystemExit, OSError):  # the parent has gone
        _work(int(sys.argv[1]))
    os._exit(0)
