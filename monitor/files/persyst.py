"""A Persyst layout, made fit for MNE, which reads only some and ignores parts of those."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from monitor.eeg.timeline import SMALLEST_GAP_S
from monitor.errors import EegmonError
from monitor.files.finding import beside
from monitor.files.segments import Segments, resumed
from monitor.files.text import positive, read_small_text

_DATE_ORDERS = ("%m/%d/%Y", "%Y.%m.%d", "%d-%m-%Y", "%Y-%m-%d", "%m/%d/%y")


@dataclass(frozen=True)
class Layout:
    """`text` is ASCII, for MNE. It names the samples `eeg.dat`, and the channels by number."""

    text: str
    data: Path
    labels: list[str]
    row_bytes: int
    last_row: int
    segments: Segments
    start: datetime | None


def read_layout(path: Path) -> Layout:
    sections = _sections(read_small_text(path))
    info = {key.lower(): value for key, value in _pairs(sections.get("fileinfo", []))}
    if (
        info.get("headerlength", "0") != "0"
        or info.get("filetype", "interleaved").lower() != "interleaved"
    ):
        raise EegmonError(
            "only interleaved Persyst data without a header is read; export it as EDF"
        )
    named = PureWindowsPath(info.get("file", "")).name
    data = (named and beside(path, named)) or beside(path, f"{path.stem}.dat")
    if not data:
        raise EegmonError(f'its data file "{named}" is not beside it')
    places = sorted(_pairs(sections.get("channelmap", [])), key=lambda pair: int(pair[1]))
    if [int(place) for _, place in places] != list(range(1, len(places) + 1)):
        raise EegmonError("its ChannelMap does not name each channel once; export it as EDF")
    lines = [
        "[FileInfo]",
        *(
            f"{key}={value.replace(',', '.')}"
            for key, value in (info | {"file": "eeg.dat"}).items()
        ),
        *("[Patient]", "BirthDate=//", "Sex=", "Hand=", "TestDate=01/01/2000", "TestTime=00:00:00"),
        "[ChannelMap]",
        *(f"{place}={place}" for _, place in places),
        "[Comments]",
        *(line for line in sections.get("comments", []) if line.count(",") >= 4),
    ]
    times = sorted((int(row), float(at_s)) for row, at_s in _pairs(sections.get("sampletimes", [])))
    rate_hz = positive(info.get("samplingrate", ""))
    if rate_hz is None or not all(math.isfinite(at_s) for _, at_s in times):
        raise EegmonError("its SamplingRate or its SampleTimes are not usable")
    return Layout(
        text="\n".join(lines).replace("\\", "\\\\").encode("ascii", "backslashreplace").decode(),
        data=data,
        labels=[label for label, _ in places],
        row_bytes=len(places) * (2 if info.get("datatype") == "0" else 4),
        last_row=times[-1][0] if times else 0,
        segments=_segments(times, rate_hz),
        start=_start({key.lower(): value for key, value in _pairs(sections.get("patient", []))}),
    )


def unescaped(comment: str) -> str:
    return comment.encode().decode("unicode_escape")


def _sections(text: str) -> dict[str, list[str]]:
    _, *parts = re.split(r"(?m)^\s*\[(\w+)\]\s*$", text)
    return {
        name.lower(): [line.strip() for line in body.splitlines()]
        for name, body in zip(parts[::2], parts[1::2], strict=True)
    }


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    split = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, found, value in split if found]


def _segments(times: list[tuple[int, float]], rate_hz: float) -> Segments:
    """Each of `times` is a sample and the second of the day at which it was taken."""
    segments = [(0, 0.0)]
    for (row, at_s), (next_row, next_s) in pairwise(times):
        gap_s = next_s - at_s - (next_row - row) / rate_hz
        gap_s += 86_400 * (gap_s < -3600)
        if gap_s > SMALLEST_GAP_S:
            segments.append(resumed(next_row, gap_s, segments, rate_hz))
    return segments


def _start(patient: dict[str, str]) -> datetime | None:
    for order in _DATE_ORDERS:
        with suppress(KeyError, ValueError):
            when = f"{patient['testdate']} {patient['testtime'][:8]}"
            return datetime.strptime(when, f"{order} %H:%M:%S")
    return None
