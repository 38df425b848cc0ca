"""Fanning a ward's bed states and waveforms out, to its displays and to its station."""

import asyncio
from collections.abc import Sequence

from monitor.alarms.alarm import Alarm, timestamp
from monitor.api.frames import frame
from monitor.api.messages import Status, Window
from monitor.link.uplink import Uplink
from monitor.storage.archive import Second
from monitor.supervisor import Pulse
from monitor.ward.service import Ward
from monitor.web.client import Client
from monitor.web.hub import Hub
from monitor.web.logins import Logins


class WardHub(Hub):
    """The engine's thread calls only `on_seconds`."""

    def __init__(self, ward: Ward, uplink: Uplink | None, logins: Logins) -> None:
        super().__init__(ward.readers, ward.clock)
        self._ward = ward
        self._uplink = uplink
        self._logins = logins
        self._loop = asyncio.get_running_loop()

    async def run(self, pulse: Pulse) -> None:
        self._ward.engine.on_seconds = self.on_seconds
        try:
            await super().run(pulse)
        finally:
            self._ward.engine.on_seconds = lambda *_: None

    @property
    def told(self) -> tuple[int, list[Alarm]]:
        return self._ward.runner.told

    def status(self, window: Window | None) -> Status:
        return Status(
            type="status",
            time=timestamp(self.clock.wall_s()),
            healthy=self._ward.engine.healthy,
            beds=list(self._ward.engine.views.values()),
            storage_notice=self._ward.upkeep.notice,
        )

    def on_seconds(self, bed: str, seconds: Sequence[Second]) -> None:
        watching: list[Client | Uplink] = [it for it in self.clients if bed in it.beds]
        uplink = self._uplink
        if uplink and bed in uplink.beds and (uplink.is_guarded or self._logins.is_open):
            watching.append(uplink)
        if watching:
            frames = [frame(bed, second) for second in seconds]
            self._loop.call_soon_threadsafe(_offer_each, watching, frames)


def _offer_each(watching: Sequence[Client | Uplink], frames: Sequence[bytes]) -> None:
    for watcher in watching:
        for each in frames:
            watcher.offer(each)
