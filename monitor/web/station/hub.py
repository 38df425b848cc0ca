"""Fanning all monitors' bed states and waveforms out to a station's displays."""

from functools import partial

from monitor.alarms.alarm import Alarm, timestamp
from monitor.alarms.places import station_bed
from monitor.api.frames import renamed
from monitor.api.messages import Status, Window
from monitor.encoding import to_json
from monitor.station import view
from monitor.station.pages import page_of
from monitor.station.service import Station
from monitor.web.client import Client
from monitor.web.hub import Hub
from monitor.web.logins import Logins


class StationHub(Hub):
    def __init__(self, station: Station, logins: Logins) -> None:
        super().__init__(station.readers, station.supervisor.clock)
        self._station = station
        station.members.on_frame = self._on_frame
        station.members.has_no_login = lambda: logins.is_open

    @property
    def told(self) -> tuple[int, list[Alarm]]:
        return self._station.log.told

    def status(self, window: Window | None) -> Status:
        by_name = self._station.members.by_name
        members = view.in_order(by_name.values())
        status = Status(
            type="status",
            time=timestamp(self.clock.wall_s()),
            healthy=self._station.healthy,
            beds=[] if window else view.all_beds(members),
            storage_notice=view.storage_notice(members),
            monitors=view.all_monitors(members),
        )
        if window:
            status["beds"], status["page"] = page_of(by_name, self.told[1], window)
        return status

    def show(self, client: Client, window: Window) -> None:
        if client.window not in (None, window):
            client.window = window
            client.offer(to_json(self.status(window)))

    def on_subscription(self) -> None:
        self._station.members.want(frozenset(bed for it in self.clients for bed in it.beds))

    def _on_frame(self, monitor: str, content: bytes) -> None:
        for bed, frame in renamed(content, partial(station_bed, monitor)):
            for client in self.clients:
                if bed in client.beds:
                    client.offer(frame)
