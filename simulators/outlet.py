"""Sending EEG over LSL at its true pace."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pylsl

from monitor import system
from monitor.clock import MACHINE_CLOCK, Clock
from monitor.eeg.recording import Floats
from simulators.loopback import require_no_outside_reader

_LINGER_S = 1.5
"""An inlet cannot read its queue once the outlet has gone, so the outlet waits for it."""


@dataclass(frozen=True)
class StreamSpec:
    """What a stream says about itself. Each channel is the fields of its description."""

    name: str
    source_id: str
    rate_hz: float
    channels: Sequence[dict[str, str]]
    kind: str = "EEG"
    dtype: str = "float32"
    described: bool = True
    speed: float = 1.0


@dataclass(frozen=True)
class Packet:
    """Samples to send at `due_s`, the last of them stamped `stamp_s`; both count from the start.

    With a `spec`, the stream is closed and opened anew as that. With `down`, it is just closed.
    """

    due_s: float
    stamp_s: float
    samples: Floats
    spec: StreamSpec | None = None
    down: bool = False
    one_stamp: bool = False
    unix_clock: bool = False


@dataclass
class Sender:
    """One stream. Every deadline counts from the start, so lateness never adds up.

    It goes back to waiting if its listener leaves within `trial_s`, as a preview does.
    """

    spec: StreamSpec
    packets: Iterator[Packet]
    wait_for_listener: bool = False
    only_here: bool = False
    trial_s: float = 0
    clock: Clock = MACHINE_CLOCK
    started: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._outlet: pylsl.StreamOutlet | None = self._open()
        self._next = next(self.packets, None)
        self._on_trial: list[Packet] = []
        self._unix_offset_s = self.clock.wall_s() - pylsl.local_clock()

    def send_due(self, now: float) -> float | None:
        """When to call again, or None when all is sent."""
        self._rewind_if_left(now)
        if self.started is None:
            if self.wait_for_listener and self._outlet and not self._outlet.have_consumers():
                return now + 0.05
            self.started = now
        if self._is_exposed:
            require_no_outside_reader()
        while self._next is not None:
            if (due := self.started + self._next.due_s / self.spec.speed) > now:
                return due
            self._send(self._next, self.started)
            if now < self.started + self.trial_s:
                self._on_trial.append(self._next)
            self._next = next(self.packets, None)
        return None

    def close(self) -> None:
        self._outlet = None

    def _rewind_if_left(self, now: float) -> None:
        if self.started is None or not self._on_trial:
            return
        has_a_fault = any(packet.down or packet.spec for packet in self._on_trial)
        if now >= self.started + self.trial_s or has_a_fault:
            self._on_trial, self.trial_s = [], 0
        elif self._outlet and self._next and not self._outlet.have_consumers():
            self.packets = chain(self._on_trial, [self._next], self.packets)
            self._next, self._on_trial, self.started = next(self.packets), [], None

    def _open(self) -> pylsl.StreamOutlet:
        outlet = open_outlet(self.spec)
        self._is_exposed = self.only_here and not system.tie_sockets_to_loopback()
        return outlet

    def _send(self, packet: Packet, started: float) -> None:
        if packet.down or packet.spec:
            self._outlet = None
        if packet.down:
            return
        self.spec = packet.spec or self.spec
        self._outlet = self._outlet or self._open()
        count, spec = len(packet.samples), self.spec
        stamp = (
            started
            + packet.stamp_s / spec.speed
            + (self._unix_offset_s if packet.unix_clock else 0)
        )
        if not count:
            return
        if spec.dtype == "string":
            self._outlet.push_chunk(packet.samples.astype(str).tolist())
            return
        step_s = 0 if packet.one_stamp or not spec.rate_hz else 1 / spec.rate_hz / spec.speed
        stamps = stamp - np.arange(count - 1, -1, -1) * step_s
        values = (
            packet.samples.clip(-32768, 32767).round() if spec.dtype == "int16" else packet.samples
        )
        self._outlet.push_chunk(np.ascontiguousarray(values, spec.dtype), stamps.tolist())


def open_outlet(spec: StreamSpec) -> pylsl.StreamOutlet:
    dtype = {"float64": "double64"}.get(spec.dtype, spec.dtype)
    info = pylsl.StreamInfo(
        spec.name, spec.kind, len(spec.channels), spec.rate_hz, dtype, spec.source_id
    )
    info.desc().append_child("simulator").append_child_value("speed", repr(spec.speed))
    if spec.described:
        channels = info.desc().append_child("channels")
        for fields in spec.channels:
            entry = channels.append_child("channel")
            for key, value in fields.items():
                entry.append_child_value(key, value)
    return pylsl.StreamOutlet(info)


def packets_of(
    chunks: Iterator[tuple[float, Floats]], rate_hz: float, every_s: float = 1 / 16
) -> Iterator[Packet]:
    """Cut chunks, each with the seconds missing before it, into what an amplifier would send."""
    size, count, gaps_s = max(1, round(rate_hz * every_s)), 0, 0.0
    for gap_s, chunk in chunks:
        gaps_s += gap_s
        for first in range(0, len(chunk), size):
            samples = chunk[first : first + size]
            count += len(samples)
            due_s = gaps_s + count / rate_hz
            yield Packet(due_s, due_s, samples)


def play(senders: Sequence[Sender], stop: threading.Event) -> None:
    """Send until all have ended or `stop` is set."""
    due = dict.fromkeys(range(len(senders)), 0.0)
    try:
        while due and not stop.wait(max(0, min(due.values()) - pylsl.local_clock())):
            now = pylsl.local_clock()
            for index in [index for index, at in due.items() if at <= now]:
                if (again := senders[index].send_due(now)) is None:
                    del due[index]
                else:
                    due[index] = again
        stop.wait(_LINGER_S)
    finally:
        for sender in senders:
            sender.close()
