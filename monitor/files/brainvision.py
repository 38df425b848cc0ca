"""BrainVision recordings: a header, a marker file, and binary or ASCII samples."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from monitor.eeg.recording import MAX_CHANNELS, Annotation, Channel, Doubles, Recording
from monitor.errors import EegmonError
from monitor.files.segments import Segments, reader_of
from monitor.files.spool import Spool
from monitor.files.text import Dialect, read_lines, read_small_text

Rows = Callable[[int, int], Doubles]

_TYPES = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}


def open_brainvision(path: Path) -> Recording:
    header = _settings(path)
    count, interval_us = _number(header, "NumberOfChannels"), _number(header, "SamplingInterval")
    if not 1 <= count <= MAX_CHANNELS:
        raise EegmonError(f"it claims {count:g} channels; the limit is {MAX_CHANNELS}")
    if header.get("datatype", "timedomain").lower() != "timedomain":
        raise EegmonError("it holds spectra, and no EEG")
    rate_hz = round(1e6 / interval_us, 4) or 1e-4
    channels = tuple(_channel(header.get(f"ch{n + 1}", ""), rate_hz) for n in range(int(count)))
    data = _companion(path, header.get("datafile", ""), (".eeg", ".dat"))
    if data is None:
        raise EegmonError(f'its data file "{header.get("datafile", "")}" is not beside it')
    reader = _ascii if header.get("dataformat", "").lower() == "ascii" else _binary
    rows, total = reader(data, header, len(channels))
    if not total:
        raise EegmonError(f"its data file {data.name} holds no samples")
    marker_file = _companion(path, header.get("markerfile", ""), (".vmrk",))
    markers = _markers(marker_file) if marker_file else []
    start, segments = _segments(markers, rate_hz, total)
    return Recording(
        *(path.name, channels, total / rate_hz, reader_of(rows, total, segments), start),
        warnings=() if marker_file else ("its marker file is missing, so gaps cannot be seen",),
        annotations=lambda: _annotations(markers, segments, rate_hz),
    )


def _settings(path: Path) -> dict[str, str]:
    """Keys in lower case. Of a repeated key the first counts: `Ch1` comes again as a coordinate."""
    settings: dict[str, str] = {}
    for line in re.split(r"(?i)\[comment\]", read_small_text(path))[0].splitlines():
        key, found, value = line.partition("=")
        if found and not key.startswith(";"):
            settings.setdefault(key.strip().lower(), value.strip())
    return settings


def _number(header: dict[str, str], key: str) -> float:
    value = _positive(header.get(key.lower(), ""))
    if value is None:
        raise EegmonError(f"its header gives no usable {key}")
    return value


def _positive(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if 1e-30 < value < 1e30 else None


def _channel(entry: str, rate_hz: float) -> Channel:
    label, _, resolution, unit, *_ = [field.strip() for field in entry.split(",")] + [""] * 3
    gain = _positive(resolution.lstrip("-") or "1")
    if gain is None:
        return Channel(label, rate_hz, unit, defect="its resolution is not usable")
    return Channel(
        label.replace("\\1", ","), rate_hz, unit, gain=math.copysign(gain, float(resolution or 1))
    )


def _companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """The file that the header names or, since people rename sets, its namesake."""
    beside = {path.name.lower(): path for path in header.parent.iterdir() if path.is_file()}
    names = [PureWindowsPath(named.replace("$b", header.stem)).name]
    names += [header.stem + suffix for suffix in suffixes]
    return next((beside[name.lower()] for name in names if name.lower() in beside), None)


def _binary(path: Path, header: dict[str, str], channels: int) -> tuple[Rows, int]:
    kind = _TYPES.get(header.get("binaryformat", "int_16").lower())
    if kind is None:
        raise EegmonError(f'its binary format "{header["binaryformat"]}" is not supported')
    dtype = np.dtype((">" if header.get("usebigendianorder", "").lower() == "yes" else "<") + kind)
    total = path.stat().st_size // (dtype.itemsize * channels)

    def values(first: int, count: int) -> Doubles:
        with np.errstate(invalid="ignore"):
            return np.fromfile(path, dtype, count, offset=first * dtype.itemsize).astype(np.float64)

    if header.get("dataorientation", "").lower() != "vectorized":
        return lambda first, count: values(first * channels, count * channels).reshape(
            count, -1
        ), total
    if header.get("datapoints", str(total)) != str(total):
        raise EegmonError(
            f"its data file holds {total} of {header['datapoints']} samples a channel"
        )

    def by_channel(first: int, count: int) -> Doubles:
        return np.column_stack([values(at * total + first, count) for at in range(channels)])

    return by_channel, total


def _ascii(path: Path, header: dict[str, str], channels: int) -> tuple[Rows, int]:
    if header.get("dataorientation", "").lower() == "vectorized":
        raise EegmonError("vectorized ASCII data is not supported; export it multiplexed or binary")
    lines, columns = (
        int(_positive(header.get(key, "")) or 0) for key in ("skiplines", "skipcolumns")
    )
    dialect, spool = (
        Dialect(" ", "," if header.get("decimalsymbol") == "," else "."),
        Spool(channels),
    )
    rows = ((at, dialect.split(line)[columns:]) for at, line in read_lines(path) if at > lines)
    spool.parse(rows, dialect)
    return spool.read, spool.rows


def _markers(path: Path) -> list[list[str]]:
    return [value.split(",") for key, value in _settings(path).items() if key.startswith("mk")]


def _annotations(markers: list[list[str]], segments: Segments, rate_hz: float) -> list[Annotation]:
    found = []
    for kind, text, position, *_ in (fields for fields in markers if len(fields) > 2):
        if position.isdecimal() and len(position) < 13 and kind.lower() != "new segment":
            row = max(0, int(position) - 1)
            first, onset_s = max(segment for segment in segments if segment[0] <= row)
            found.append(Annotation(onset_s + (row - first) / rate_hz, 0, text or kind))
    return found


def _segments(
    markers: list[list[str]], rate_hz: float, total: int
) -> tuple[datetime | None, Segments]:
    """A `New Segment` marker carries the time at which recording began or resumed."""
    stamped = []
    for fields in markers:
        try:
            if fields[0].lower() == "new segment" and 0 < int(fields[2]) <= total:
                stamped.append((int(fields[2]) - 1, datetime.strptime(fields[5], "%Y%m%d%H%M%S%f")))
        except (IndexError, ValueError):
            continue
    if not stamped:
        return None, [(0, 0.0)]
    (first_row, start), *later = sorted(stamped)
    onsets = [(row, first_row / rate_hz + (time - start).total_seconds()) for row, time in later]
    return start, [(0, 0.0), *onsets]
