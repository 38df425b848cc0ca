"""One WebSocket client: a reader of the log, with a bounded queue for all else that it is sent."""

import asyncio
import math
from collections import deque

from fastapi import WebSocket, WebSocketDisconnect

from monitor.alarms.event import Event
from monitor.api.messages import Window
from monitor.clock import Clock
from monitor.encoding import to_json
from monitor.notify.destination import Delivery, Destination, Filter, Outcome

STALLED_S = 10.0
_MESSAGES_WAITING = 64
_WAVEFORM_BACKLOG_BYTES = 2 * 2**20
_DISPLAY_SILENT_S = 10.0


class Client(Destination):
    name = "a WebSocket"
    in_order = True

    def __init__(
        self, socket: WebSocket, wanted: Filter, window: Window | None, clock: Clock
    ) -> None:
        """With a `window`, a station sends only a page of its beds."""
        self.socket, self.filter, self.window = socket, wanted, window
        self._clock = clock
        self.beds: frozenset[str] = frozenset()
        self.could_sound_s = -math.inf
        self._messages: deque[str] = deque(maxlen=_MESSAGES_WAITING)
        self._waveforms: deque[bytes] = deque()
        self._waveform_bytes = 0
        self._offered = asyncio.Event()

    @property
    def hearers(self) -> tuple[Filter, ...]:
        return (
            (self.filter,)
            if self._clock.steady_s() - self.could_sound_s < _DISPLAY_SILENT_S
            else ()
        )

    async def send(self, delivery: Delivery) -> Outcome:
        """A broken connection is not tried again: the client comes back with its cursor."""
        try:
            await self.socket.send_text(_message(delivery.event))
        except (WebSocketDisconnect, RuntimeError):
            return Outcome("closed", gone=True)
        return Outcome()

    def offer(self, content: str | bytes) -> None:
        if isinstance(content, str):
            self._messages.append(content)
        elif self._waveform_bytes < _WAVEFORM_BACKLOG_BYTES:
            self._waveforms.append(content)
            self._waveform_bytes += len(content)
        self._offered.set()

    async def pass_on_offers(self) -> None:
        """Waveforms wait behind all else. Raises TimeoutError if the client takes nothing."""
        while True:
            await self._offered.wait()
            async with asyncio.timeout(STALLED_S):
                if self._messages:
                    await self.socket.send_text(self._messages.popleft())
                elif self._waveforms:
                    self._waveform_bytes -= len(self._waveforms[0])
                    await self.socket.send_bytes(self._waveforms.popleft())
                else:
                    self._offered.clear()


def _message(event: Event) -> str:
    return to_json({"type": "alarm" if event.alarm else "stay"} | vars(event))
