"""Fanning bed states and waveforms out to WebSocket clients. No client waits for another."""

import asyncio
import time
from collections.abc import Sequence

from monitor.alarms.alarm import timestamp
from monitor.storage.archive import Second
from monitor.supervisor import Pulse
from monitor.ward.service import Ward
from monitor.web.client import Client, to_json
from monitor.web.frames import frame

_STATUS_EVERY_S = 1.0


class Hub:
    """It lives on the event loop; the engine's thread calls only `on_seconds`."""

    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._loop = asyncio.get_running_loop()
        self.clients: frozenset[Client] = frozenset()
        self.dropped = 0

    async def run(self, pulse: Pulse) -> None:
        self._ward.engine.on_seconds = self.on_seconds
        try:
            while True:
                pulse.beat()
                await asyncio.sleep(_STATUS_EVERY_S)
                if self.clients:
                    _offer_each(list(self.clients), [self.status()])
        finally:
            self._ward.engine.on_seconds = lambda *_: None

    def status(self) -> str:
        engine = self._ward.engine
        fields = {"type": "status", "time": timestamp(time.time()), "healthy": engine.healthy}
        return to_json(fields | {"beds": list(engine.views.values())})

    def on_seconds(self, bed: str, seconds: Sequence[Second]) -> None:
        if watching := [client for client in self.clients if bed in client.beds]:
            self._loop.call_soon_threadsafe(
                _offer_each, watching, [frame(bed, it) for it in seconds]
            )


def _offer_each(clients: list[Client], contents: Sequence[str | bytes]) -> None:
    for client in clients:
        for content in contents:
            client.offer(content)
