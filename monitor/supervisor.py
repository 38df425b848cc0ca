"""Background work that cannot die or hang unnoticed."""

import asyncio
import logging
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

from monitor.clock import MACHINE_CLOCK, Clock
from monitor.errors import UnavailableError

log = logging.getLogger(__name__)

PATIENCE_S = 15.0
_START_AGAIN_S = 1.0
_FAILURE_SHOWN_S = 15.0
_LAST_WORK_S = 5.0

_Result = TypeVar("_Result")


class Pulse:
    """A job's sign of life. It must beat or rest at least once in each `patience_s`."""

    def __init__(self, name: str, patience_s: float, clock: Clock) -> None:
        self.name = name
        self.clock = clock
        self._patience_s = patience_s
        self._due_s = self.clock.steady_s() + patience_s
        self._failed_until_s = 0.0
        self._stop = threading.Event()

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    @property
    def problem(self) -> str | None:
        now_s = self.clock.steady_s()
        if now_s > self._due_s:
            return "hangs"
        return "has failed" if now_s < self._failed_until_s else None

    def beat(self, busy_s: float = 0.0) -> None:
        """`busy_s` is how long the next step may rightly take."""
        self._due_s = self.clock.steady_s() + busy_s + self._patience_s

    def rest(self, seconds: float) -> bool:
        """False once the job should stop."""
        self.beat(seconds)
        return not self._stop.wait(seconds)

    def stop(self) -> None:
        self._stop.set()

    def fail(self, error: BaseException | None) -> None:
        if self.problem != "has failed":
            log.error("a thread failed", extra={"job": self.name}, exc_info=error)
        self._failed_until_s = self.clock.steady_s() + _FAILURE_SHOWN_S


class Supervisor:
    """A job that fails is started again. One that hangs can only be reported."""

    def __init__(self, clock: Clock = MACHINE_CLOCK) -> None:
        self.clock = clock
        self._pulses: set[Pulse] = set()

    def problems(self) -> dict[str, str]:
        """Worked out when asked, so that it rests on no thread of its own."""
        found = ((pulse.name, pulse.problem) for pulse in self._pulses.copy())
        return dict(sorted((name, problem) for name, problem in found if problem))

    @contextmanager
    def watching(self, name: str, patience_s: float = PATIENCE_S) -> Iterator[Pulse]:
        """For work on a thread that is someone else's."""
        pulse = Pulse(name, patience_s, self.clock)
        self._pulses.add(pulse)
        try:
            yield pulse
        finally:
            self._pulses.remove(pulse)

    @contextmanager
    def threads(
        self, jobs: Mapping[str, Callable[[Pulse], None]], patience_s: float = PATIENCE_S
    ) -> Iterator[None]:
        with ExitStack() as stack:
            pulses = [stack.enter_context(self.watching(name, patience_s)) for name in jobs]
            for pulse in pulses:
                work = partial(_repeat, jobs[pulse.name], pulse)
                thread = threading.Thread(target=work, name=pulse.name, daemon=True)
                thread.start()
                stack.callback(thread.join, _LAST_WORK_S)
            for pulse in pulses:  # all are told before any is waited for
                stack.callback(pulse.stop)
            yield

    async def task(self, name: str, job: Callable[[Pulse], Awaitable[None]]) -> None:
        """The same on an event loop, until it is cancelled."""
        with self.watching(name) as pulse:
            while True:
                try:
                    await job(pulse)
                except Exception as error:
                    pulse.fail(error)
                pulse.beat()
                await asyncio.sleep(_START_AGAIN_S)


async def end(*tasks: asyncio.Future[Any]) -> None:
    """Cancel them until they have ended. nats-py swallows a cancellation that meets it in a flush."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=0.5)


class Pool:
    """Threads that are kept for one kind of work, so that no other kind can use them up.

    `room` is how much may be under way or waiting. Work that outlasts `patience_s` counts as hung.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        name: str,
        threads: int,
        room: int = sys.maxsize,
        patience_s: float = PATIENCE_S,
    ) -> None:
        self._name = name
        self._watching = partial(supervisor.watching, name, patience_s)
        self._threads = ThreadPoolExecutor(threads, name)
        self._room = threading.Semaphore(room)

    def submit(self, work: Callable[..., _Result], *arguments: object) -> Future[_Result]:
        def watched() -> _Result:
            with self._watching():
                return work(*arguments)

        if not self._room.acquire(blocking=False):
            raise UnavailableError(f"the monitor is busy {self._name}; try again")
        future = self._threads.submit(watched)
        future.add_done_callback(lambda _: self._room.release())
        return future

    async def run(self, work: Callable[..., _Result], *arguments: object) -> _Result:
        return await asyncio.wrap_future(self.submit(work, *arguments))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


def _repeat(job: Callable[[Pulse], None], pulse: Pulse) -> None:
    while True:
        try:
            job(pulse)
        except BaseException as error:
            pulse.fail(error)
        else:
            if not pulse.stopping:
                pulse.fail(None)
        if not pulse.rest(_START_AGAIN_S):
            return
