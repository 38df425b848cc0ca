"""What WebSocket clients are served from, at a monitor or a station. No client waits for another."""

import asyncio
import time
from abc import ABC, abstractmethod
from typing import Any

from monitor.alarms.alarm import Alarm, timestamp
from monitor.notify.readers import Readers
from monitor.station.window import Window
from monitor.storage.accounts import User
from monitor.supervisor import Pulse
from monitor.web.client import Client

_STATUS_EVERY_S = 1.0


class Hub(ABC):
    """It lives on the event loop."""

    def __init__(self, readers: Readers) -> None:
        self.readers = readers
        self.clients: frozenset[Client] = frozenset()
        self.dropped = 0

    async def run(self, pulse: Pulse) -> None:
        while True:
            pulse.beat()
            await asyncio.sleep(_STATUS_EVERY_S)
            statuses: dict[Window | None, str] = {}
            for client in self.clients:
                window = client.window
                if window not in statuses:
                    statuses[window] = self.status(window)
                client.offer(statuses[window])
                await asyncio.sleep(0)

    @property
    @abstractmethod
    def told(self) -> tuple[int, list[Alarm]]:
        """The latest event's number, and the alarms that were open after it."""

    @abstractmethod
    def status(self, window: Window | None) -> str: ...

    @abstractmethod
    async def acknowledge(self, user: User, alarm_id: str, seen_seq: int | None) -> Alarm: ...

    def show(self, client: Client, window: Window) -> None:  # noqa: B027
        """Only a station has pages."""

    def on_subscription(self) -> None:  # noqa: B027
        """The beds whose waveforms are wanted may have changed."""


def status_fields(healthy: bool) -> dict[str, Any]:
    return {"type": "status", "time": timestamp(time.time()), "healthy": healthy}
