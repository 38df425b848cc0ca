"""EDF, EDF+ and BDF recordings, read a few seconds at a time.

The reader is ours because each library fails on files of `tests/files/test_real_files.py`:

- MNE closes the gaps of `edfplusd_gaps.edf`, and resamples the slower channels of a file.
- pyEDFlib refuses six, such as `latin1_micro_sign.edf` and any with gaps.
- edfio misplaces the annotation of `nihon_kohden_style_edfplusd.edf`, and loads a BDF whole.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.recording import Annotation, Block, Doubles, Recording
from monitor.errors import EegmonError
from monitor.files.edf_header import Header, Signal, read_header
from monitor.files.text import encoding_of

Records = NDArray[np.uint8]
"""Data records, shaped (records, bytes)."""

_BLOCK_S = 4
_BLOCK_BYTES = 4 * 2**20
_RECORD_TIME = re.compile(rb"[+-]\d+(?:\.\d*)?(?=\x14)")
# Nihon Kohden leaves out the NUL after a record's time, so a new onset also ends a list.
_ANNOTATION = re.compile(
    rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14((?:(?![+-][\d.]+[\x14\x15])[^\x14\0]*\x14)*)"
)
_IS_SIGN, _IS_NUMERAL = (np.isin(np.arange(256), list(it)) for it in (b"+-", b"0123456789."))
_CMS_IN_RANGE = 1 << 20


def open_edf(path: Path) -> Recording:
    with path.open("rb") as file:
        header = read_header(file, path.stat().st_size)
    reader = _Reader(path, header)
    return Recording(
        name=path.name,
        channels=tuple(signal.channel for signal in reader.signals),
        duration_s=header.records * header.record_s,
        read=reader.read,
        start=header.start,
        warnings=header.warnings + reader.warnings(),
        annotations=reader.annotations,
        damage=reader.damage,
        age=header.age,
    )


class _Reader:
    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        self.signals = [signal for signal in header.signals if not signal.holds_annotations]
        self._notes = [signal for signal in header.signals if signal.holds_annotations]
        named_status = (it for it in self.signals if it.channel.label == "Status" and it.count)
        self._status = next(named_status, None) if header.sample_bytes == 3 else None
        self.damage = list(header.damage)
        self._told_of_garbling = False
        self._head = next(self._records())
        self._stamped = bool(
            self._notes and _RECORD_TIME.match(self._bytes(self._head[0], self._notes[0]))
        )

    def warnings(self) -> tuple[str, ...]:
        if self._header.discontinuous and not self._notes:
            return ("it is marked as discontinuous but gives no record times; read as continuous",)
        if self._common_mode_lost(self._head).any():
            return (
                "BioSemi's status says the CMS electrode is out of range: that EEG is not valid",
            )
        return ()

    def read(self, indices: Sequence[int]) -> Iterator[Block]:
        signals = [self.signals[index] for index in indices]
        per_record = signals[0].count
        done = 0
        for onset_s, records in self._runs():
            samples, invalid = self._physical(records, signals), self._garbled(records, done)
            if self._status not in signals:
                invalid |= self._common_mode_lost(records)
            yield Block(samples, onset_s, np.repeat(invalid, per_record) if invalid.any() else None)
            done += len(records)

    def annotations(self) -> list[Annotation]:
        found, origin_s = [], None
        for records in self._records() if self._notes else ():
            for record in records:
                text = b"\0".join(self._bytes(record, signal) for signal in self._notes)
                for onset, duration, texts in _ANNOTATION.findall(text):
                    origin_s = float(onset) if origin_s is None else origin_s
                    times = float(onset) - origin_s, float(duration or 0)
                    found += [(times, words) for words in texts.split(b"\x14") if words]
        encoding = encoding_of(b"\n".join(words for _, words in found))
        return [Annotation(*times, words.decode(encoding, "replace")) for times, words in found]

    def _records(self) -> Iterator[Records]:
        header = self._header
        step = max(1, min(int(_BLOCK_S / header.record_s), _BLOCK_BYTES // header.record_bytes))
        with self._path.open("rb") as file:
            file.seek(header.data_offset)
            for first in range(0, header.records, step):
                size = min(step, header.records - first) * header.record_bytes
                if len(data := file.read(size)) < size:
                    raise EegmonError("the file became shorter while it was read")
                yield np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes)

    def _runs(self) -> Iterator[tuple[float | None, Records]]:
        """Records that follow each other without a break, and the time of the first if it is given."""
        record_s, timed = self._header.record_s, self._header.discontinuous and self._notes
        due_s, origin_s = 0.0, None
        for records in self._records():
            if not timed:
                yield None, records
                continue
            for at, record in enumerate(records):
                if time := _RECORD_TIME.match(self._bytes(record, self._notes[0])):
                    origin_s = float(time[0]) - due_s if origin_s is None else origin_s
                    due_s = max(due_s, float(time[0]) - origin_s)
                yield due_s, records[at : at + 1]
                due_s += record_s

    def _physical(self, records: Records, signals: Sequence[Signal]) -> Doubles:
        digital = np.stack([self._digital(records, signal) for signal in signals], axis=2)
        samples = digital.reshape(-1, len(signals)) * np.array([it.slope for it in signals])
        samples += np.array([it.intercept for it in signals])
        if self._header.by_eegmon:  # which keeps the lowest number for what is missing
            samples[digital.reshape(samples.shape) == -(256**self._header.sample_bytes // 2)] = (
                np.nan
            )
        return np.asarray(samples, np.float64)

    def _digital(self, records: Records, signal: Signal) -> NDArray[np.signedinteger]:
        width = self._header.sample_bytes
        stored = records[:, signal.first * width : (signal.first + signal.count) * width]
        if width == 2:
            return stored.view("<i2")
        padded = np.zeros((len(records), signal.count, 4), np.uint8)
        padded[:, :, 1:] = stored.reshape(len(records), -1, 3)
        return np.asarray(padded.view("<i4")[:, :, 0] >> 8)

    def _garbled(self, records: Records, first: int) -> NDArray[np.bool_]:
        """Per record. Each starts its annotations with its time, unless bytes were lost or spoilt."""
        if not self._stamped:
            return np.zeros(len(records), bool)
        leading = records[:, self._notes[0].first * self._header.sample_bytes :][:, :2]
        is_time = _IS_SIGN[leading[:, 0]] & _IS_NUMERAL[leading[:, 1]]
        is_unused = ~leading.any(axis=1) & records.any(axis=1)
        garbled = np.asarray(~is_time & ~is_unused)
        if garbled.any() and not self._told_of_garbling:
            self._told_of_garbling = True
            at_s = (first + int(garbled.argmax())) * self._header.record_s
            self.damage.append(f"some records are garbled, first at {at_s:g} s")
        return garbled

    def _common_mode_lost(self, records: Records) -> NDArray[np.bool_]:
        """Per record. Other makers' Status channels hold only triggers, with a high byte of zero."""
        if self._status is None:
            return np.zeros(len(records), bool)
        status = self._digital(records, self._status)
        lost = (status >> 16 & 0x8E != 0) & (status & _CMS_IN_RANGE == 0)
        return np.asarray(lost.mean(axis=1) > 0.5)

    def _bytes(self, record: Records, signal: Signal) -> bytes:
        width = self._header.sample_bytes
        return record[signal.first * width : (signal.first + signal.count) * width].tobytes()
