"""EDF+C and BDF+C, written a record at a time so that any length fits in memory.

The writer is ours because no library streams: edfio and MNE hold the whole recording, and
pyEDFlib writes only to a file on disk, which a full disk or a browser cannot give it.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time

import numpy as np

from monitor.eeg.age import coarse_years
from monitor.eeg.montage import some
from monitor.eeg.recording import Annotation, Floats
from monitor.errors import EegmonError
from monitor.files.ages import MONTHS
from monitor.files.edf_others import OtherSignal
from monitor.files.edf_range import COARSEST_STEP_UV, Extent, measure, sound

MAX_RECORD_BYTES = 61_440
_TIME_BYTES = 24
_NO_DATE = datetime(1985, 1, 1)


class TooWideError(EegmonError):
    pass


@dataclass(frozen=True)
class Format:
    name: str
    version: bytes
    sample_bytes: int

    @property
    def missing(self) -> int:
        """The lowest number stands for no sample."""
        return -(1 << 8 * self.sample_bytes - 1)

    @property
    def highest(self) -> int:
        return -self.missing - 1


EDF, BDF = Format("EDF", b"0       ", 2), Format("BDF", b"\xffBIOSEMI", 3)


@dataclass(frozen=True)
class Patient:
    """With neither a `code` nor a `name`, the file names nobody."""

    code: str = ""
    name: str = ""
    age_years: float | None = None


@dataclass(frozen=True)
class _Records:
    count: int
    samples: int
    length_s: float
    note_samples: int


def edf_bytes(
    labels: Sequence[str],
    rate_hz: float,
    start: datetime | time,
    chunks: Callable[[], Iterable[Floats]],
    annotations: Sequence[Annotation] = (),
    form: Format = EDF,
    patient: Patient | None = None,
    others: Sequence[OtherSignal] = (),
    remark: str = "",
) -> Iterator[bytes]:
    """The file, piece by piece. A refusal comes before the first piece.

    A `start` that is a time of day alone withholds the date. `remark` ends the recording's field.

    `chunks` gives microvolts, and is called up to three times. What is missing or cut off is
    annotated.
    """
    steps = form.highest - form.missing
    measured = measure(_pieces(chunks(), round(rate_hz)), len(labels))
    limits = measured.range_within(steps)
    _check_steps(labels, (limits.high - limits.low) / steps, form)
    is_cut = (measured.whole.low < limits.low) | (measured.whole.high > limits.high)
    notes = list(annotations)
    if measured.has_holes or is_cut.any():
        notes += _faults(_pieces(chunks(), round(rate_hz)), labels, limits, rate_hz)
    texts = [_text(note) for note in sorted(notes, key=lambda note: note.onset_s)]
    records = _plan(rate_hz, measured.samples, len(labels), others, texts, form)
    yield _header(labels, start, records, limits, others, form, patient or Patient(), remark)
    note_bytes = records.note_samples * form.sample_bytes
    shares = _dealt(texts, note_bytes - _TIME_BYTES)
    beside = [(each, each.records(records.length_s)) for each in others]
    for index, piece in zip(range(records.count), _pieces(chunks(), records.samples), strict=False):
        text = f"+{_decimal(index * records.length_s)}\x14\x14\0".encode() + next(shares, b"")
        parts = [_digital(piece, records.samples, limits, form)]
        for each, own in beside:
            parts.append(_digital(next(own), each.samples_in(records.length_s), each.limits, form))
        yield b"".join(parts) + text.ljust(note_bytes, b"\0")


def _check_steps(labels: Sequence[str], steps_uv: np.ndarray, form: Format) -> None:
    coarse = [
        label for label, step in zip(labels, steps_uv, strict=True) if step > COARSEST_STEP_UV
    ]
    if coarse:
        remedy = "export it as BDF, or a shorter span" if form == EDF else "export a shorter span"
        raise TooWideError(
            f"the level of {some(coarse)} moves so far that {form.name} would hold the EEG in steps "
            f"of {steps_uv.max():.1f} \u00b5V; {remedy}"
        )


def _pieces(chunks: Iterable[Floats], size: int) -> Iterator[Floats]:
    """The last may be shorter."""
    held: Floats | None = None
    for chunk in chunks:
        held = chunk if held is None else np.concatenate((held, chunk))
        while len(held) >= size:
            yield held[:size]
            held = held[size:]
    if held is not None and len(held):
        yield held


def _digital(piece: Floats, samples: int, limits: Extent, form: Format) -> bytes:
    values = np.pad(sound(piece), ((0, samples - len(piece)), (0, 0)), constant_values=np.nan)
    share = (values - limits.low) / (limits.high - limits.low)
    numbers = np.rint(form.missing + share * (form.highest - form.missing))
    numbers = np.nan_to_num(numbers.clip(form.missing + 1, form.highest), nan=form.missing)
    words = np.ascontiguousarray(numbers.T, "<i4").view(np.uint8).reshape(-1, 4)
    return words[:, : form.sample_bytes].tobytes()


def _faults(
    seconds: Iterable[Floats], labels: Sequence[str], limits: Extent, rate_hz: float
) -> list[Annotation]:
    """Runs of seconds with samples that are missing, or beyond the range."""
    ended: list[Annotation] = []
    going: dict[str, Annotation] = {}
    for number, second in enumerate(seconds):
        values, length_s = sound(second), len(second) / rate_hz
        beyond = (values < limits.low) | (values > limits.high)
        texts = _said("no data", np.isnan(values), labels) + _said("clipped", beyond, labels)
        for text in texts:
            note = going.get(text) or Annotation(number * round(rate_hz) / rate_hz, 0, text)
            going[text] = replace(note, duration_s=note.duration_s + length_s)
        ended += [going.pop(text) for text in list(going) if text not in texts]
    return ended + list(going.values())


def _said(fault: str, where: np.ndarray, labels: Sequence[str]) -> list[str]:
    if where.all():
        return [fault]
    named = [labels[at] for at in np.flatnonzero(where.any(axis=0)).tolist()]
    return [f"{fault}: {some(named)}"] if named else []


def _text(note: Annotation) -> bytes:
    text = re.sub(r"[\x00-\x1f]", " ", note.text)[:200]
    timing = f"+{_decimal(max(0, note.onset_s))}\x15{_decimal(note.duration_s)}"
    return f"{timing}\x14{text}\x14\0".encode(errors="replace")


def _dealt(texts: Sequence[bytes], room: int) -> Iterator[bytes]:
    """An annotation carries its own time, so it may lie in any record."""
    share = b""
    for text in texts:
        if len(share) + len(text) > room:
            yield share
            share = b""
        share += text
    yield share


def _plan(
    rate_hz: float,
    total: int,
    channels: int,
    others: Sequence[OtherSignal],
    texts: list[bytes],
    form: Format,
) -> _Records:
    """A second a record, or the longest part of one that the spec's limit leaves room for."""
    longest, all_bytes = max(map(len, texts), default=0), sum(map(len, texts))
    fitting = []
    for samples in range(round(rate_hz), 0, -1):
        count = math.ceil(total / samples)
        note_bytes = _TIME_BYTES + longest + math.ceil(all_bytes / count)
        note_samples = math.ceil(note_bytes / form.sample_bytes)
        beside = sum(each.samples_in(samples / rate_hz) for each in others)
        if (samples * channels + beside + note_samples) * form.sample_bytes <= MAX_RECORD_BYTES:
            fitting.append(_Records(count, samples, round(samples / rate_hz, 6), note_samples))
    if not fitting:
        raise EegmonError("the span has too many annotations for its length")

    def flaws(records: _Records) -> tuple[bool, ...]:
        """A duration has six decimals, which may not give the rate exactly."""
        error = abs(records.samples / records.length_s / rate_hz - 1)
        return error > 1e-12, error > 1e-6, bool(round(rate_hz) % records.samples)

    return min(fitting, key=flaws)


def _header(
    labels: Sequence[str],
    start: datetime | time,
    records: _Records,
    limits: Extent,
    others: Sequence[OtherSignal],
    form: Format,
    patient: Patient,
    remark: str,
) -> bytes:
    count = len(labels) + len(others)
    lows = [*limits.low, *(each.limits.low[0] for each in others), -1]
    highs = [*limits.high, *(each.limits.high[0] for each in others), 1]
    beside = [each.samples_in(records.length_s) for each in others]
    date = "X"
    if isinstance(start, datetime):
        date = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}"
    else:
        start = datetime.combine(_NO_DATE, start)
    fields: list[tuple[Sequence[object], int]] = [
        ([_patient_field(patient), f"Startdate {date} X X eegmon {remark}"], 80),
        ([f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (count + 2)], 8),
        ([f"{form.name}+C"], 44),
        ([records.count, _decimal(records.length_s)], 8),
        ([count + 1], 4),
        ([*labels, *(each.label for each in others), f"{form.name} Annotations"], 16),
        ([""] * (count + 1), 80),
        (["uV"] * len(labels) + [each.other.unit for each in others] + [""], 8),
        ([*map(_decimal, lows + highs)], 8),
        ([form.missing] * (count + 1) + [form.highest] * (count + 1), 8),
        ([""] * (count + 1), 80),
        ([records.samples] * len(labels) + beside + [records.note_samples], 8),
        ([""] * (count + 1), 32),
    ]
    cells = (
        re.sub("[^ -~]", "?", str(it))[:width].ljust(width) for row, width in fields for it in row
    )
    return form.version + "".join(cells).encode()


def _patient_field(patient: Patient) -> str:
    """It holds only ASCII, so an annotation must give any other name. No text can pass for an age."""

    def subfield(text: str) -> str:
        letters = unicodedata.normalize("NFKD", text.strip())
        plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
        return re.sub(r"[\s:]+", "_", plain)[:30] or "X"

    age = "" if patient.age_years is None else f" Age:{coarse_years(patient.age_years):g}"
    return f"{subfield(patient.code)} X X {subfield(patient.name)}{age}"


def _decimal(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
