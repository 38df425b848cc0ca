"""A recording from one of MNE-Python's readers, streamed, and checked for what it leaves out."""

import math
import re
import shutil
import tempfile
import weakref
from bisect import bisect_left, bisect_right
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from monitor.eeg.recording import Annotation, Channel, Doubles, Recording, check_channel_count
from monitor.errors import EegmonError
from monitor.files.extra import foreign_reader, hushed
from monitor.files.finding import suffix_of
from monitor.files.segments import breaks_told, reader_of, time_of
from monitor.files.vendor_readers import READERS, Opened

_VALUES_AT_ONCE = 2**21
_HEADER_BYTES = 2**16
_BREAK = re.compile(r"(edge )?boundary|new segment/.*", re.IGNORECASE)
_OF_NO_INTEREST = re.compile(r"(bad|edge) boundary", re.IGNORECASE)
_SKIPPED = "BAD_ACQ_SKIP"
_UNREADABLE = "some samples cannot be read"
_DAMAGE = re.compile(r"invalid tag|split raw file|annotation\(s\) that were outside", re.IGNORECASE)
_WORTH_SAYING = re.compile(r"default channel names|annotations will not be read", re.IGNORECASE)


def open_vendors(path: Path) -> Recording:
    kind, reader = READERS[suffix_of(path)]
    stage = _Stage()
    with foreign_reader(kind) as said:
        import mne

        with mne.use_log_level("warning"):
            opened = reader(path, stage.folder)
        samples = _Samples(opened, _picks(opened, kind), stage)
    messages = [str(it.message).replace(f"{stage.folder}/", "") for it in said]
    net = (opened.raw.info["device_info"] or {}).get("type") if kind == "EGI" else None
    return replace(_recording(path.name, opened, samples, messages), net=net)


def recording_of_raw(raw: Any) -> Recording:
    """An MNE `Raw` that the caller has opened. MNE calls all of an EDF's channels EEG."""
    opened = Opened(raw, typed=set(raw.get_channel_types()) - {"stim"} != {"eeg"})
    return _recording("Raw", opened, _Samples(opened, _picks(opened, "Raw"), None), [])


def _recording(name: str, opened: Opened, samples: "_Samples", messages: list[str]) -> Recording:
    raw, rate_hz = opened.raw, float(opened.raw.info["sfreq"])
    samples.damage += [message for message in messages if _DAMAGE.search(message)]
    segments = [segment for segment in opened.segments if segment[0] < samples.total]
    annotations = [
        Annotation(time_of(row, segments, rate_hz), duration_s, opened.decode(text))
        for row, duration_s, text in samples.marks
        if not _OF_NO_INTEREST.fullmatch(text)
    ]
    start = opened.start if opened.labels else opened.start or _local_start(raw.info)
    return Recording(
        name=name,
        channels=_channels(opened, samples.picks),
        duration_s=samples.total / rate_hz,
        read=reader_of(samples.rows, samples.total, segments, samples.joins, rate_hz),
        start=start and start.replace(tzinfo=None),
        warnings=(
            *filter(_WORTH_SAYING.search, messages),
            *breaks_told(samples.joins, segments, rate_hz),
        ),
        annotations=lambda: annotations,
        damage=samples.damage,
    )


def _local_start(info: Any) -> datetime | None:
    """As the clock at the bedside had it, where the file gives that clock's offset."""
    start: datetime | None = info["meas_date"]
    with suppress(ValueError, TypeError):
        return start and start.astimezone(datetime.strptime(info["utc_offset"], "%z").tzinfo)
    return start


def _picks(opened: Opened, kind: str) -> list[int]:
    """MNE adds a channel for each code of EGI's events."""
    types = opened.raw.get_channel_types()
    picks = [at for at, each in enumerate(types) if kind != "EGI" or each != "stim"]
    check_channel_count(len(picks))
    return picks


def _channels(opened: Opened, picks: list[int]) -> tuple[Channel, ...]:
    raw = opened.raw
    labels, types = opened.labels or raw.ch_names, raw.get_channel_types()
    return tuple(
        Channel(
            label=labels[at],
            rate_hz=float(raw.info["sfreq"]),
            unit=opened.unit,
            kind=types[at] if opened.typed else "",
            defect="the file marks it as bad" if labels[at] in raw.info["bads"] else "",
        )
        for at in picks
    )


class _Stage:
    """A temporary folder that lasts while anything refers to this."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="eegmon-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)


class _Samples:
    """Read in large pieces, since some readers parse their headers anew for each."""

    def __init__(self, opened: Opened, picks: list[int], stage: _Stage | None) -> None:
        self._raw, self._to_unit = opened.raw, opened.to_unit
        self.picks, self._stage = picks, stage
        self._rate_hz = float(self._raw.info["sfreq"])
        self._first, self._held = 0, np.empty((0, len(picks)))
        self.total = self._readable_rows()
        self.damage = opened.damage + self._shortfall(opened.row_bytes)
        self.marks = [
            (
                max(0, round((it["onset"] - self._raw.first_time) * self._rate_hz)),
                _length_s(it["duration"]),
                str(it["description"]),
            )
            for it in self._raw.annotations
        ]
        breaks = {row for row, _, text in self.marks if _BREAK.fullmatch(text)}
        self.joins = sorted(row for row in breaks if 0 < row < self.total)

    def rows(self, first: int, count: int) -> Doubles:
        if not self._first <= first <= first + count <= self._first + len(self._held):
            end = min(self.total, first + max(count, _VALUES_AT_ONCE // len(self.picks)))
            self._first, self._held = first, self._between(first, end)
        return self._held[first - self._first :][:count]

    def _between(self, first: int, end: int) -> Doubles:
        # MNE misreads a span that crosses from one of Nihon Kohden's blocks to the next.
        near = self.joins[bisect_left(self.joins, first) : bisect_right(self.joins, end)]
        cuts = {join + step for join in near for step in (-1, 0, 1) if first < join + step < end}
        edges = sorted({first, *cuts, end})
        values = np.concatenate([self._saved(*span) for span in pairwise(edges)])
        for row, length_s, text in self.marks:
            if text == _SKIPPED:  # MNE fills a pause with zeros
                last = row + round(length_s * self._rate_hz)
                values[max(0, row - first) : max(0, last - first)] = np.nan
        return values

    def _saved(self, first: int, end: int) -> Doubles:
        """What can be read of a span, to about a second, with NaN for the rest."""
        if (values := self._read(first, end)) is not None:
            return values
        if end - first > self._rate_hz:
            middle = (first + end) // 2
            return np.concatenate((self._saved(first, middle), self._saved(middle, end)))
        if not any(it.startswith(_UNREADABLE) for it in self.damage):
            self.damage.append(f"{_UNREADABLE}, first at {first / self._rate_hz:.0f} s")
        return np.full((end - first, len(self.picks)), np.nan)

    def _read(self, first: int, end: int) -> Doubles | None:
        try:
            with hushed():
                values = self._raw.get_data(self.picks, first, end, verbose="error")
                return np.asarray(values.T * self._to_unit)
        except Exception:  # the readers' errors share no base class
            return None

    def _readable_rows(self) -> int:
        stated = int(self._raw.n_times)
        if stated and self._read(stated - 1, stated) is not None:
            return stated
        total = bisect_left(range(stated), True, key=lambda row: self._read(row, row + 1) is None)
        if not total:
            raise EegmonError("it holds no samples that can be read")
        return total

    def _shortfall(self, row_bytes: int | None) -> list[str]:
        read_s, stated_s = self.total / self._rate_hz, self._raw.n_times / self._rate_hz
        if read_s < stated_s:
            return [f"it is cut short, at {read_s:.0f} of {stated_s:.0f} s"]
        size = Path(self._raw.filenames[0]).stat().st_size
        if row_bytes and size > 1.02 * self.total * row_bytes + _HEADER_BYTES:
            share = f"{self.total * row_bytes / size:.0%}"
            return [f"only {share} of its data file can be read; export it as EDF"]
        return []


def _length_s(duration: float) -> float:
    return float(duration) if math.isfinite(duration) else 0.0
