"""Threads that are kept for one kind of request, so that no other kind can use them up."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from monitor.supervisor import PATIENCE_S, Supervisor

_Result = TypeVar("_Result")


class BusyError(Exception):
    """There is no room for more of this work now."""


class Lane:
    def __init__(
        self,
        supervisor: Supervisor,
        name: str,
        threads: int,
        room: int,
        patience_s: float = PATIENCE_S,
    ) -> None:
        self._name, self._room = name, room
        self._pool = supervisor.pool(name, threads, patience_s)
        self._inside = 0

    async def run(self, work: Callable[..., _Result], *arguments: object) -> _Result:
        if self._inside >= self._room:
            raise BusyError(f"the monitor is busy {self._name}; try again")
        self._inside += 1
        try:
            return await asyncio.wrap_future(self._pool.submit(work, *arguments))
        finally:
            self._inside -= 1

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


class Lanes:
    def __init__(self, supervisor: Supervisor) -> None:
        self.answers = Lane(supervisor, "answering alarms", 2, room=256)
        self.care = Lane(supervisor, "changing a bed", 4, room=64)
        # One at a time: each takes 64 MB, and a core that the beds need.
        self.sign_in = Lane(supervisor, "checking passwords", 1, room=32)
        self.streams = Lane(supervisor, "looking at streams", 2, room=8, patience_s=600)

    def close(self) -> None:
        for lane in (self.answers, self.care, self.sign_in, self.streams):
            lane.close()
