"""EDF and BDF headers, read leniently: only what the samples need has to be right."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from typing import BinaryIO

from monitor.eeg.age import Age
from monitor.eeg.recording import MAX_CHANNELS, Channel
from monitor.errors import EegmonError
from monitor.files.ages import age_in_edf
from monitor.files.text import decoded

MAX_RECORD_BYTES = 64 * 2**20
_BLOCK = 256
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class Signal:
    """A physical value is the digital one times `slope`, plus `intercept`."""

    channel: Channel
    first: int
    count: int
    slope: float
    intercept: float

    @property
    def holds_annotations(self) -> bool:
        return self.channel.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    data_offset: int
    record_bytes: int
    records: int
    record_s: float
    discontinuous: bool
    start: datetime | None
    age: Age | None
    signals: tuple[Signal, ...]
    warnings: tuple[str, ...]
    damage: tuple[str, ...]
    by_eegmon: bool


def read_header(file: BinaryIO, file_bytes: int) -> Header:
    fixed = file.read(_BLOCK)
    count = _number(fixed[252:256])
    if len(fixed) < _BLOCK or count is None or count < 1 or not count.is_integer():
        raise EegmonError("this is not an EDF or BDF file: its header gives no number of signals")
    if count > MAX_CHANNELS + 1:
        raise EegmonError(f"{count:.0f} channels are more than the limit of {MAX_CHANNELS}")
    data_offset = _BLOCK * (int(count) + 1)
    if file_bytes < data_offset:
        raise EegmonError(f"the file ends inside its header of {count:.0f} signals")
    record_s = _number(fixed[244:252]) or 0.0
    signals = _signals(file.read(data_offset - _BLOCK), int(count), record_s)
    if all(signal.holds_annotations for signal in signals):
        raise EegmonError("it holds only annotations, and no EEG")
    if not 1e-6 <= record_s <= 86_400:
        raise EegmonError(f'its record duration "{_text(fixed[244:252])}" is not usable')
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    record_bytes = sample_bytes * sum(signal.count for signal in signals)
    if not 0 < record_bytes <= MAX_RECORD_BYTES:
        raise EegmonError(
            f"its records claim {record_bytes} bytes; the limit is {MAX_RECORD_BYTES}"
        )
    claimed = _number(fixed[236:244])
    records, spare = divmod(file_bytes - data_offset, record_bytes)
    if not records:
        raise EegmonError(
            f"it holds no whole data record: {spare} bytes, of {record_bytes} a record"
        )
    file.seek(file_bytes - spare)
    is_padding = claimed == records and not file.read(spare).strip(b"\0 \x1a")
    return Header(
        sample_bytes=sample_bytes,
        data_offset=data_offset,
        record_bytes=record_bytes,
        records=records,
        record_s=record_s,
        discontinuous=fixed[192:197].upper() in (b"EDF+D", b"BDF+D"),
        start=_start(fixed),
        age=age_in_edf(_text(fixed[8:88]), _text(fixed[88:168]), _start(fixed)),
        signals=signals,
        warnings=_count_warnings(claimed, records),
        damage=_size_damage(claimed, records, 0 if is_padding else spare),
        by_eegmon=fixed[88:168].rstrip().endswith(b" eegmon"),
    )


def _count_warnings(claimed: float | None, held: int) -> tuple[str, ...]:
    """The file's size decides: a writer that crashed left its count wrong."""
    if claimed is not None and claimed >= held:
        return ()
    said = "no" if claimed is None or claimed < 0 else f"{claimed:.0f} as its"
    return (f"the header gives {said} record count; the file holds {held}",)


def _size_damage(claimed: float | None, held: int, spare: int) -> tuple[str, ...]:
    if claimed is not None and claimed > held:
        return (
            f"it is cut short: the header gives {claimed:.0f} records, and the file holds {held}",
        )
    if spare and claimed == held:
        return (f"it has {spare} bytes more than its records hold, so they may be out of step",)
    return ("the last record is cut short, and is left out",) if spare else ()


def _signals(block: bytes, count: int, record_s: float) -> tuple[Signal, ...]:
    columns, at = [], 0
    for width in _FIELD_WIDTHS:
        columns.append([block[at + n * width : at + (n + 1) * width] for n in range(count)])
        at += width * count
    signals, first = [], 0
    for label, _, unit, *ranges, _, per_record, _ in zip(*columns, strict=True):
        samples = _number(per_record)
        if samples is None or samples < 0 or not samples.is_integer():
            raise EegmonError(f'signal "{_text(label)}" has "{_text(per_record)}" samples a record')
        line = _calibration(*map(_number, ranges))
        defect = "it has no samples" if not samples else "" if line else "its range is not usable"
        rate_hz = round(samples / record_s, 6) if record_s else 0.0
        channel = Channel(_text(label), rate_hz, _text(unit), defect=defect)
        signals.append(Signal(channel, first, int(samples), *(line or (1.0, 0.0))))
        first += int(samples)
    return tuple(signals)


def _calibration(
    low: float | None, high: float | None, digital_low: float | None, digital_high: float | None
) -> tuple[float, float] | None:
    if low is None or high is None or digital_low is None or digital_high is None:
        return None
    if low == high or digital_low == digital_high:
        return None
    slope = (high - low) / (digital_high - digital_low)
    return (slope, low - digital_low * slope) if 1e-30 < abs(slope) < 1e30 else None


def _start(fixed: bytes) -> datetime | None:
    try:
        day, month, year, hour, minute, second = map(int, re.findall(rb"\d\d?", fixed[168:184]))
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None


def _text(field: bytes) -> str:
    return decoded(field.split(b"\0")[0].strip()).strip()


def _number(field: bytes) -> float | None:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 1e30 else None
