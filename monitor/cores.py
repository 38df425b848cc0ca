"""One piece of work for each of many files, on every core."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import TypeVar

from monitor import system
from monitor.errors import EegmonError
from monitor.worker import Worker, WorkerStoppedError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


@contextmanager
def on_every_core(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task]
) -> Iterator[Iterator[_Result]]:
    """The results, in order. Leaving the block stops the work that is left."""
    count = max(1, min(system.usable_cores(), len(tasks)))
    idle: SimpleQueue[Worker] = SimpleQueue()

    def do(task: _Task) -> _Result:
        worker = idle.get()
        try:
            return worker.call(work, task)
        except WorkerStoppedError:
            raise EegmonError("a process was killed, perhaps for lack of memory") from None
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(count))
        for _ in range(count):
            worker = Worker()
            stack.callback(worker.stop)
            idle.put(worker)
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        yield threads.map(do, tasks)
