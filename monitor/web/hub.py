"""Fanning alarms, bed states and waveforms out to WebSocket clients. No client waits for another."""

import asyncio
import json
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from monitor.alarms.alarm import AlarmEvent, timestamp
from monitor.storage.archive import Second
from monitor.ward.service import Ward
from monitor.web.frames import frame

MAX_CLIENTS = 128
MAX_BACKLOG_BYTES = 8 * 2**20
_WAVEFORM_BACKLOG_BYTES = 2 * 2**20
_STATUS_EVERY_S = 1.0
_DISPLAY_SILENT_S = 10.0


@dataclass(eq=False)
class Client:
    """Messages wait as (seq, content); only alarms have a seq. Waveforms wait behind them all."""

    messages: deque[tuple[int, str]] = field(default_factory=deque)
    waveforms: deque[bytes] = field(default_factory=deque)
    backlog_bytes: int = 0
    wake: asyncio.Event = field(default_factory=asyncio.Event)
    dropped: asyncio.Event = field(default_factory=asyncio.Event)
    beds: frozenset[str] = frozenset()
    could_sound_at: float = -float("inf")

    def offer(self, content: str | bytes, seq: int = 0) -> None:
        if self.backlog_bytes > MAX_BACKLOG_BYTES:
            self.dropped.set()
        elif isinstance(content, str):
            self.messages.append((seq, content))
        elif self.backlog_bytes < _WAVEFORM_BACKLOG_BYTES:
            self.waveforms.append(content)
        else:
            return
        self.backlog_bytes += len(content)
        self.wake.set()

    async def take(self) -> tuple[int, str | bytes]:
        while not (self.messages or self.waveforms):
            self.wake.clear()
            await self.wake.wait()
        taken = self.messages.popleft() if self.messages else (0, self.waveforms.popleft())
        self.backlog_bytes -= len(taken[1])
        return taken


class Hub:
    """It lives on the event loop; the ward's threads call only `on_alarm` and `on_seconds`."""

    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._loop = asyncio.get_running_loop()
        self.clients: frozenset[Client] = frozenset()
        self.dropped = 0

    async def run(self) -> None:
        ward = self._ward
        ward.runner.listeners.append(self.on_alarm)
        ward.engine.on_seconds, ward.watchdog.display_can_sound = (
            self.on_seconds,
            self.display_can_sound,
        )
        try:
            while True:
                await asyncio.sleep(_STATUS_EVERY_S)
                if self.clients:
                    self._to_all(self.status())
        finally:
            ward.runner.listeners.remove(self.on_alarm)
            ward.engine.on_seconds = lambda *_: None

    def status(self) -> str:
        engine = self._ward.engine
        fields = {"type": "status", "time": timestamp(time.time()), "healthy": engine.healthy}
        return to_json(fields | {"beds": list(engine.views.values())})

    def display_can_sound(self) -> bool:
        return any(
            time.monotonic() - client.could_sound_at < _DISPLAY_SILENT_S for client in self.clients
        )

    def on_alarm(self, event: AlarmEvent) -> None:
        self._loop.call_soon_threadsafe(self._to_all, alarm_message(event), event.seq)

    def on_seconds(self, bed: str, seconds: Sequence[Second]) -> None:
        if watching := [client for client in self.clients if bed in client.beds]:
            self._loop.call_soon_threadsafe(
                _offer_each, watching, [frame(bed, it) for it in seconds]
            )

    def _to_all(self, content: str, seq: int = 0) -> None:
        for client in self.clients:
            client.offer(content, seq)


def alarm_message(event: AlarmEvent) -> str:
    return to_json(
        {
            "type": "alarm",
            "seq": event.seq,
            "change": event.change,
            "at": event.at,
            "alarm": event.alarm,
        }
    )


def to_json(content: Any) -> str:
    return json.dumps(content, default=vars, separators=(",", ":"))


def _offer_each(clients: list[Client], frames: list[bytes]) -> None:
    for client in clients:
        for content in frames:
            client.offer(content)
