"""Faults to rehearse. Each is written `name`, `name@start` or `name@start+length`, in seconds."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.eeg.electrodes import side_of
from monitor.eeg.labels import parse_label
from monitor.eeg.recording import Floats
from monitor.errors import EegmonError
from simulators.outlet import Packet, StreamSpec
from simulators.source import Source, pad_columns

_SLOW = 200 / 256
_LATE_S = 10


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float = 0.0
    length_s: float = math.inf

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s


Effect = Callable[[Packet, Fault], Packet | None]


def _values(change: Callable[[Floats], Any]) -> Effect:
    return lambda packet, _: replace(packet, samples=np.asarray(change(packet.samples), np.float32))


def _on_some(value: float, share: float) -> Effect:
    return _values(lambda it: np.where(np.arange(it.shape[1]) < share * it.shape[1], value, it))


def _bunched(packet: Packet, _: Fault) -> Packet:
    sent_s = math.ceil(packet.due_s * 2) / 2
    return replace(packet, due_s=sent_s, stamp_s=sent_s, one_stamp=True)


def _slowed(packet: Packet, fault: Fault) -> Packet:
    due_s = fault.start_s + (packet.due_s - fault.start_s) / _SLOW
    return replace(packet, due_s=due_s, stamp_s=due_s)


def _late(packet: Packet, _: Fault) -> Packet:
    return replace(packet, due_s=packet.due_s + _LATE_S)


def _falling_behind(packet: Packet, fault: Fault) -> Packet:
    return replace(packet, due_s=2 * packet.due_s - fault.start_s)


def _left_off(spec: StreamSpec) -> Effect:
    ends = (parse_label(channel.get("label", "")) or () for channel in spec.channels)
    left = np.array([side_of(pair) == "left" for pair in ends])
    return _values(lambda samples: np.where(left, 0, samples))


_WHILE_SENDING: dict[str, tuple[str, Effect]] = {
    "die": ("the sender stops, and starts again", lambda it, _: replace(it, down=True)),
    "lose": ("it stays connected, and the samples are lost", lambda *_: None),
    "delay": (
        "samples are held back, then all sent",
        lambda it, fault: replace(it, due_s=min(fault.end_s, 1e9)),
    ),
    "late": (f"samples arrive {_LATE_S} s after they were taken", _late),
    "behind": ("half a second of EEG arrives each second", _falling_behind),
    "bunch": ("half a second of samples shares one timestamp", _bunched),
    "jitter": (
        "timestamps step forth and back by tens of milliseconds",
        lambda it, _: replace(it, stamp_s=it.stamp_s + 0.03 * math.sin(it.due_s * 997)),
    ),
    "unix-clock": ("timestamps jump to Unix time", lambda it, _: replace(it, unix_clock=True)),
    "frozen-clock": (
        "timestamps stand still",
        lambda it, fault: replace(it, stamp_s=fault.start_s, one_stamp=True),
    ),
    "slow": ("200 samples arrive for every 256 declared", _slowed),
    "volts": ("volts are labelled microvolts", _values(lambda it: it * 1e-6)),
    "counts": ("unscaled counts are labelled microvolts", _values(lambda it: it * 1000)),
    "offset": (
        "offsets of tens of millivolts",
        _values(lambda it: it + 60_000 * np.cos(np.arange(it.shape[1]))),
    ),
    "nan": ("every sample is NaN", _on_some(np.nan, 1)),
    "infinite": ("one channel is infinite", _on_some(np.inf, 0.01)),
    "flat": ("every channel is flat", _on_some(0, 1)),
    "railed": ("every channel is at its rail", _on_some(187_500, 1)),
    "identical": (
        "every channel is the same, as with the reference off",
        _values(lambda it: np.repeat(it[:, :1], it.shape[1], axis=1)),
    ),
    "electrodes-off": ("a quarter of the electrodes are flat", _on_some(0, 0.25)),
}

_BY_LABEL: dict[str, tuple[str, Callable[[StreamSpec], Effect]]] = {
    "left-off": ("the left side's channels are flat", _left_off),
}

_OF_THE_STREAM: dict[str, tuple[str, Callable[[StreamSpec], StreamSpec]]] = {
    "no-labels": ("no channel descriptions", lambda it: replace(it, described=False)),
    "other-channels": ("one channel fewer", lambda it: replace(it, channels=it.channels[:-1])),
    "other-rate": ("another declared rate", lambda it: replace(it, rate_hz=it.rate_hz - 2)),
    "other-amplifier": ("another source id", lambda it: replace(it, source_id="another")),
    "strings": ("text instead of numbers", lambda it: replace(it, dtype="string")),
    "rate-0": ("no regular rate", lambda it: replace(it, rate_hz=0)),
    "band-power": ("25 values a second, typed as EEG", lambda it: replace(it, rate_hz=25)),
    "10000-channels": (
        "10,000 channels",
        lambda it: replace(it, channels=[{}] * 10_000, described=False),
    ),
}

FAULTS = {
    name: meaning for name, (meaning, _) in (_WHILE_SENDING | _BY_LABEL | _OF_THE_STREAM).items()
}


def parse_fault(text: str) -> Fault:
    found = re.fullmatch(r"([\w-]+)(?:@(\d+\.?\d*)(?:\+(\d+\.?\d*))?)?", text)
    if not found or found[1] not in FAULTS:
        near = difflib.get_close_matches(text.partition("@")[0], FAULTS, 1, 0.5)
        hint = f"try {near[0]}@10+5" if near else f"choose from {', '.join(FAULTS)}"
        raise EegmonError(f'"{text}" is not a fault; {hint}')
    return Fault(found[1], float(found[2] or 0), float(found[3] or math.inf))


def afflict(source: Source, faults: Sequence[Fault]) -> Source:
    for fault in faults:
        if fault.name in _WHILE_SENDING:
            source = Source(source.spec, _affected(source, fault, _WHILE_SENDING[fault.name][1]))
        elif fault.name in _BY_LABEL:
            effect = _BY_LABEL[fault.name][1](source.spec)
            source = Source(source.spec, _affected(source, fault, effect))
        else:
            changed = _OF_THE_STREAM[fault.name][1](source.spec)
            first = source.spec if fault.start_s else changed
            source = Source(first, _restarted(source, fault, first, changed))
    return source


def _affected(source: Source, fault: Fault, effect: Effect) -> Iterator[Packet]:
    for packet in source.packets:
        sent = effect(packet, fault) if fault.start_s < packet.due_s <= fault.end_s else packet
        yield sent or replace(packet, samples=packet.samples[:0])


def _restarted(
    source: Source, fault: Fault, spec: StreamSpec, changed: StreamSpec
) -> Iterator[Packet]:
    for packet in source.packets:
        wanted = changed if fault.start_s < packet.due_s <= fault.end_s else source.spec
        samples = pad_columns(packet.samples, len(wanted.channels))
        yield replace(packet, samples=samples, spec=packet.spec if wanted is spec else wanted)
        spec = wanted
