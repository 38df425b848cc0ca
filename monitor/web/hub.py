"""What WebSocket clients are served from, at a monitor or a station. No client waits for another."""

import asyncio
from abc import ABC, abstractmethod

from monitor.alarms.alarm import Alarm
from monitor.api.messages import Status, Window
from monitor.clock import Clock
from monitor.encoding import to_json
from monitor.notify.readers import Readers
from monitor.supervisor import Pulse
from monitor.web.client import Client

_STATUS_EVERY_S = 1.0


class Hub(ABC):
    """It lives on the event loop."""

    def __init__(self, readers: Readers, clock: Clock) -> None:
        self.clock = clock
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
                    statuses[window] = to_json(self.status(window))
                client.offer(statuses[window])
                await asyncio.sleep(0)

    @property
    @abstractmethod
    def told(self) -> tuple[int, list[Alarm]]:
        """The latest event's number, and the alarms that were open after it."""

    @abstractmethod
    def status(self, window: Window | None) -> Status: ...

    def show(self, client: Client, window: Window) -> None:  # noqa: B027
        """Only a station has pages."""

    def on_subscription(self) -> None:  # noqa: B027
        """The beds whose waveforms are wanted may have changed."""
