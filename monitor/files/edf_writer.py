"""EDF+C, written a record at a time so that any length fits in memory."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

import numpy as np

from monitor.eeg.recording import Annotation, Floats

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_DIGITAL = 32767
_LARGEST_UV = 9e6


def edf_bytes(
    labels: Sequence[str],
    rate_hz: float,
    start: datetime,
    chunks: Callable[[], Iterable[Floats]],
    annotations: Sequence[Annotation] = (),
) -> Iterator[bytes]:
    """The file, piece by piece. It names no patient.

    `chunks` gives microvolts and is called twice: first to find each channel's range. What is not
    a number is written as a flat line.
    """
    low, high, total = _measure(chunks(), len(labels))
    per_record = round(rate_hz)
    record_s = float(f"{per_record / rate_hz:.6f}")
    records = math.ceil(total / per_record)
    notes = _notes(annotations, record_s, records)
    note_bytes = 2 * (16 + max(map(len, notes.values()), default=0) // 2)
    yield _header(labels, start, records, record_s, (low, high), (per_record, note_bytes // 2))
    for index, record in zip(range(records), _records(chunks(), per_record), strict=False):
        unit = np.nan_to_num((record - low) / (high - low), nan=0.5).clip(0, 1)
        digital = np.rint((2 * unit - 1) * _DIGITAL).astype("<i2")
        text = f"+{_decimal(index * record_s)}\x14\x14\0".encode() + notes.get(index, b"")
        yield digital.T.tobytes() + text.ljust(note_bytes, b"\0")


def _measure(chunks: Iterable[Floats], channels: int) -> tuple[Floats, Floats, int]:
    low, high, total = np.full(channels, np.nan), np.full(channels, np.nan), 0
    for chunk in chunks:
        sound = np.where(np.abs(chunk) < _LARGEST_UV, chunk, np.nan)
        low = np.fmin(low, np.fmin.reduce(sound, axis=0))
        high = np.fmax(high, np.fmax.reduce(sound, axis=0))
        total += len(chunk)
    return np.floor(np.nan_to_num(low)) - 1, np.ceil(np.nan_to_num(high)) + 1, total


def _records(chunks: Iterable[Floats], size: int) -> Iterator[Floats]:
    held: Floats | None = None
    for chunk in chunks:
        held = chunk if held is None else np.concatenate((held, chunk))
        while len(held) >= size:
            yield held[:size]
            held = held[size:]
    if held is not None and len(held):
        yield np.pad(held, ((0, size - len(held)), (0, 0)), mode="edge")


def _notes(annotations: Sequence[Annotation], record_s: float, records: int) -> dict[int, bytes]:
    notes: dict[int, bytes] = defaultdict(bytes)
    for note in annotations:
        text = re.sub(r"[\x00-\x1f]", " ", note.text)[:200]
        timing = f"+{_decimal(max(0, note.onset_s))}\x15{_decimal(note.duration_s)}"
        record = min(max(0, int(note.onset_s / record_s)), records - 1)
        notes[record] += f"{timing}\x14{text}\x14\0".encode(errors="replace")
    return notes


def _header(
    labels: Sequence[str],
    start: datetime,
    records: int,
    record_s: float,
    ranges: tuple[Floats, Floats],
    counts: tuple[int, int],
) -> bytes:
    count = len(labels)
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}"
    fields: list[tuple[Sequence[object], int]] = [
        (["0"], 8),
        (["X X X X", f"Startdate {date} X X eegmon"], 80),
        ([f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (count + 2)], 8),
        (["EDF+C"], 44),
        ([records, _decimal(record_s)], 8),
        ([count + 1], 4),
        ([*labels, "EDF Annotations"], 16),
        ([""] * (count + 1), 80),
        (["uV"] * count + [""], 8),
        ([*map(int, ranges[0]), -1, *map(int, ranges[1]), 1], 8),
        ([-_DIGITAL] * count + [-32768] + [_DIGITAL] * (count + 1), 8),
        ([""] * (count + 1), 80),
        ([counts[0]] * count + [counts[1]], 8),
        ([""] * (count + 1), 32),
    ]
    cells = (
        re.sub("[^ -~]", "?", str(it))[:width].ljust(width) for row, width in fields for it in row
    )
    return "".join(cells).encode()


def _decimal(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
