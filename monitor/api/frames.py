"""A second of EEG in binary, the same on the WebSocket and from the archive. See docs/api.md."""

import json
import math
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NotRequired

from typing_extensions import TypedDict

from monitor.eeg.labels import parse_label
from monitor.eeg.montage import Terms
from monitor.eeg.recording import Floats
from monitor.storage.archive import Layout, Second


class OtherSamples(TypedDict):
    """A second of a channel beside the EEG."""

    label: str
    kind: str
    unit: str
    rate_hz: float
    values: list[float | None]


Inputs = list[tuple[str, str]]
Derivations = list[tuple[str, str | None, Terms]]


class FrameHeader(TypedDict):
    """Only a preview has `head` and `left_out`."""

    bed: str
    t: int
    samples: int
    flaws: list[int]
    probability: float | None
    alarm: bool
    rate_hz: float
    inputs: Inputs
    derivations: Derivations
    unconfirmed: NotRequired[bool]
    others: NotRequired[list[OtherSamples]]
    head: NotRequired[str]
    left_out: NotRequired[str | None]


def header_of(bed: str, second: Second) -> FrameHeader:
    inputs, derivations = _described(second.layout)
    header: FrameHeader = {
        "bed": bed,
        "t": second.t,
        "samples": len(second.samples),
        "flaws": list(second.flaws),
        "probability": second.probability,
        "alarm": second.alarm,
        "rate_hz": second.layout.rate_hz,
        "inputs": inputs,
        "derivations": derivations,
    }
    if second.unconfirmed:
        header["unconfirmed"] = True
    if second.others:
        header["others"] = [
            OtherSamples(
                label=other.label,
                kind=other.kind,
                unit=other.unit,
                rate_hz=other.rate_hz,
                values=_listed(values),
            )
            for other, values in zip(second.layout.others, second.others, strict=True)
        ]
    return header


def frame(bed: str, second: Second) -> bytes:
    return frame_with(header_of(bed, second), second)


def frame_with(header: FrameHeader, second: Second) -> bytes:
    return _packed(header, second.samples.astype("<f4", copy=False).tobytes())


def renamed(frames: bytes, rename: Callable[[str], str]) -> Iterator[tuple[str, bytes]]:
    """Each frame's new bed, and the frame with it. It stops at one that is damaged."""
    at = 0
    with suppress(ValueError, LookupError, TypeError, struct.error):
        while at < len(frames):
            start = at + 4 + struct.unpack_from("<I", frames, at)[0]
            fields = json.loads(frames[at + 4 : start])
            at = start + 4 * fields["samples"] * len(fields["inputs"])
            if not start <= at <= len(frames):
                return
            bed = rename(fields["bed"])
            yield bed, _packed(fields | {"bed": bed}, frames[start:at])


def _listed(values: Floats) -> list[float | None]:
    """They stand in the header, so that the bytes after it are the EEG alone."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]


def _packed(fields: FrameHeader, samples: bytes) -> bytes:
    header = json.dumps(fields, separators=(",", ":")).encode()
    header += b" " * (-len(header) % 4)
    return struct.pack("<I", len(header)) + header + samples


@lru_cache(maxsize=64)
def _described(layout: Layout) -> tuple[Inputs, Derivations]:
    inputs = [parse_label(label) or (label, "") for label in layout.labels]
    return inputs, [(pair.name, pair.side, pair.terms) for pair in layout.montage.derivations]
