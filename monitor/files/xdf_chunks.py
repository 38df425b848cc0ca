"""Which chunks of an XDF file are sound. pyxdf skips a damaged one, or all the rest, in silence."""

import re
import struct
from dataclasses import dataclass
from mmap import mmap

_MAGIC_BYTES = 4
_HEADER, _SAMPLES, _CLOCK, _BOUNDARY, _FOOTER = 2, 3, 4, 5, 6
_START = re.compile(rb"(?:\x01(.)|\x04(.{4})|\x08(.{8}))([\x01-\x06])\x00", re.DOTALL)
_COUNT = re.compile(rb"\x01(.)|\x04(.{4})|\x08(.{8})", re.DOTALL)
_VALUE_BYTES = {b"int8": 1, b"int16": 2, b"int32": 4, b"int64": 8, b"float32": 4, b"double64": 8}
_STAMP_BYTES = 8
_LONGEST_START = 11

Span = tuple[int, int]


@dataclass(frozen=True)
class _Stream:
    channels: int
    value_bytes: int | None


def sound_spans(content: mmap) -> list[Span]:
    """The bytes, each as (from, to), that are whole chunks. What lies between them is damaged."""
    streams: dict[bytes, _Stream] = {}
    spans, at = [(0, _MAGIC_BYTES)], _MAGIC_BYTES
    while chunk := _next_chunk(content, at, len(content), streams):
        first, at = chunk
        following = _next_chunk(content, at, at + 1, streams)
        if (
            not following
            and at < len(content)
            and (inner := _next_chunk(content, first + 1, at, streams))
        ):
            at = inner[0]  # it has lost bytes, so its length reaches into the next
        else:
            spans.append((spans.pop()[0] if spans[-1][1] == first else first, at))
    return spans


def _next_chunk(content: mmap, at: int, before: int, streams: dict[bytes, _Stream]) -> Span | None:
    """The first sound one that starts from `at` and `before` that."""
    while (start := _START.search(content, at, before + _LONGEST_START)) and start.start() < before:
        end = start.start(4) + _number(start)
        if end <= len(content) and _is_sound(content, start[4][0], (start.end(), end), streams):
            return start.start(), end
        at = start.start() + 1
    return None


def _number(found: re.Match[bytes]) -> int:
    return int.from_bytes(found[1] or found[2] or found[3], "little")


def _is_sound(content: mmap, tag: int, body: Span, streams: dict[bytes, _Stream]) -> bool:
    first, end = body
    stream = content[first : first + 4]
    if tag == _SAMPLES:
        return stream in streams and _holds_its_count(content, (first + 4, end), streams[stream])
    if tag == _CLOCK:
        return stream in streams and end - first == struct.calcsize("<Idd")
    if tag == _BOUNDARY:
        return end - first == 16
    text_first = first + 4 * (tag in (_HEADER, _FOOTER))
    if not content[text_first : text_first + 64].lstrip().startswith(b"<"):
        return False
    if not content[max(first, end - 64) : end].rstrip().endswith(b">"):
        return False
    if tag == _HEADER and stream not in streams:
        count = re.search(rb"<channel_count>\s*(\d{1,9})", content[first:end])
        kind = re.search(rb"<channel_format>\s*(\w+)", content[first:end])
        if count and kind:
            streams[stream] = _Stream(int(count[1]), _VALUE_BYTES.get(kind[1]))
    return stream in streams or tag not in (_HEADER, _FOOTER)


def _holds_its_count(content: mmap, body: Span, stream: _Stream) -> bool:
    """A sample is a flag, perhaps a timestamp, and a value a channel."""
    found = _COUNT.match(content, body[0])
    if not found:
        return False
    count = _number(found)
    spare = body[1] - found.end() - count * (1 + stream.channels * (stream.value_bytes or 2))
    if stream.value_bytes is None:  # strings, of any length
        return spare >= 0
    return 0 <= spare <= count * _STAMP_BYTES and spare % _STAMP_BYTES == 0
