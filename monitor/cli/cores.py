"""One piece of work for each of many files, on every core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from monitor.errors import EegmonError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_every_core(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task]
) -> Iterator[Iterator[_Result]]:
    """The results, in order. A task is handed out only when a process is free, so Ctrl-C stops all."""
    count, context = min(usable_cores(), len(tasks)), multiprocessing.get_context("spawn")
    with ExitStack() as stack:
        processes = stack.enter_context(ProcessPoolExecutor(count, context, _end_with_parent))
        threads = ThreadPoolExecutor(count)
        stack.callback(threads.shutdown, cancel_futures=True)
        try:
            yield threads.map(lambda task: processes.submit(_do, work, task).result(), tasks)
        except BrokenProcessPool:
            raise EegmonError("a process was killed, perhaps for lack of memory") from None


def _end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _do(work: Callable[[_Task], _Result], task: _Task) -> _Result:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return work(task)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
