"""BrainVision recordings: a header, a marker file, and binary or ASCII samples.

The reader is ours because MNE closes the 6 s gap of `test_CA_208_amp_disconnection.vhdr`, in
`tests/files/test_real_files.py`, and so gives every later time wrong.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from monitor.eeg.recording import MAX_CHANNELS, Annotation, Channel, Doubles, Recording
from monitor.errors import EegmonError
from monitor.files import rates
from monitor.files.finding import beside
from monitor.files.segments import Segments, breaks_told, reader_of, time_of
from monitor.files.spool import Spool
from monitor.files.text import Dialect, positive, read_lines, read_small_text

Rows = Callable[[int, int], Doubles]

_TYPES = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}


@dataclass(frozen=True)
class _Marker:
    kind: str
    text: str
    row: int
    rows: int
    time: datetime | None

    @property
    def starts_a_segment(self) -> bool:
        return self.kind.lower() == "new segment"


def open_brainvision(path: Path) -> Recording:
    header = _settings(path)
    count = _number(header, "NumberOfChannels")
    if not 1 <= count <= MAX_CHANNELS:
        raise EegmonError(f"it claims {count:g} channels; the limit is {MAX_CHANNELS}")
    if header.get("datatype", "timedomain").lower() != "timedomain":
        raise EegmonError("it holds spectra, and no EEG")
    rate_hz = rates.from_interval(_number(header, "SamplingInterval"), 10**6)
    channels = tuple(_channel(header.get(f"ch{n + 1}", ""), rate_hz) for n in range(int(count)))
    data = _companion(path, header.get("datafile", ""), (".eeg", ".dat"))
    if data is None:
        raise EegmonError(f'its data file "{header.get("datafile", "")}" is not beside it')
    reader = _ascii if header.get("dataformat", "").lower() == "ascii" else _binary
    rows, total, damage = reader(data, header, len(channels))
    if not total:
        raise EegmonError(f"its data file {data.name} holds no samples")
    marker_file = _companion(path, header.get("markerfile", ""), (".vmrk",))
    markers = _markers(marker_file) if marker_file else []
    if lost := _cut_short(header, markers, total):
        damage.append(f"its data file is cut short: it holds {total} of at least {lost} samples")
    start, segments, joins = _segments([it for it in markers if it.row < total], rate_hz)
    warnings = () if marker_file else ("its marker file is missing, so gaps cannot be seen",)
    return Recording(
        name=path.name,
        channels=channels,
        duration_s=total / rate_hz,
        read=reader_of(rows, total, segments, joins, rate_hz),
        start=start,
        warnings=warnings + breaks_told(joins, segments, rate_hz),
        annotations=lambda: _annotations(markers, segments, rate_hz),
        damage=damage,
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
    value = positive(header.get(key.lower(), ""))
    if value is None:
        raise EegmonError(f"its header gives no usable {key}")
    return value


def _channel(entry: str, rate_hz: float) -> Channel:
    entry = re.sub(r"^([^,]*,[^,]*,-?\d+),(\d+)", r"\1.\2", entry)  # a decimal comma
    label, _, resolution, unit, *_ = [field.strip() for field in entry.split(",")] + [""] * 3
    gain = positive(resolution.lstrip("-") or "1")
    if gain is None:
        return Channel(label, rate_hz, unit, defect="its resolution is not usable")
    sign = -1 if resolution.startswith("-") else 1
    return Channel(label.replace("\\1", ","), rate_hz, unit, gain=sign * gain)


def _companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """The file that the header names or, since people rename sets, its namesake."""
    names = [PureWindowsPath(named.replace("$b", header.stem)).name]
    names += [header.stem + suffix for suffix in suffixes]
    return next(filter(None, (beside(header, name) for name in names if name)), None)


def _binary(path: Path, header: dict[str, str], channels: int) -> tuple[Rows, int, list[str]]:
    kind = _TYPES.get(header.get("binaryformat", "int_16").lower())
    if kind is None:
        raise EegmonError(f'its binary format "{header["binaryformat"]}" is not supported')
    dtype = np.dtype((">" if header.get("usebigendianorder", "").lower() == "yes" else "<") + kind)
    offset, trailer = (_count(header, key) for key in ("dataoffset", "trailersize"))
    size = max(0, path.stat().st_size - offset - trailer)
    total, spare = divmod(size, dtype.itemsize * channels)
    damage = ["its data file ends inside a sample, so it is cut short"] if spare else []

    def values(first: int, count: int) -> Doubles:
        stored = np.fromfile(path, dtype, count, offset=offset + first * dtype.itemsize)
        with np.errstate(invalid="ignore"):
            return stored.astype(np.float64)

    def by_sample(first: int, count: int) -> Doubles:
        return values(first * channels, count * channels).reshape(count, -1)

    def by_channel(first: int, count: int) -> Doubles:
        return np.column_stack([values(at * total + first, count) for at in range(channels)])

    if header.get("dataorientation", "").lower() != "vectorized":
        return by_sample, total, damage
    stated = _count(header, "datapoints") or total
    if spare or stated != total:
        raise EegmonError(
            f"its data file is cut short, or does not hold {stated} samples a channel"
        )
    return by_channel, total, []


def _ascii(path: Path, header: dict[str, str], channels: int) -> tuple[Rows, int, list[str]]:
    if header.get("dataorientation", "").lower() == "vectorized":
        raise EegmonError("vectorized ASCII data is not supported; export it multiplexed or binary")
    lines, columns = (_count(header, key) for key in ("skiplines", "skipcolumns"))
    dialect, spool = (
        Dialect(" ", "," if header.get("decimalsymbol") == "," else "."),
        Spool(channels),
    )
    rows = ((at, dialect.split(line)[columns:]) for at, line in read_lines(path) if at > lines)
    damage = spool.parse(rows, dialect)
    return spool.read, spool.rows, damage


def _count(header: dict[str, str], key: str) -> int:
    return int(positive(header.get(key, "")) or 0)


def _markers(path: Path) -> list[_Marker]:
    markers = []
    for entry in (value for key, value in _settings(path).items() if key.startswith("mk")):
        kind, text, position, size, _, time, *_ = [it.strip() for it in entry.split(",")] + [""] * 5
        if re.fullmatch("[0-9]{1,12}", position):
            row, rows = max(0, int(position) - 1), int(positive(size) or 0)
            markers.append(_Marker(kind, text.replace("\\1", ","), row, rows, _time(time)))
    return sorted(markers, key=lambda marker: marker.row)


def _time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def _cut_short(header: dict[str, str], markers: list[_Marker], total: int) -> int | None:
    """How many samples there should be, if that is more."""
    stated = max([_count(header, "datapoints"), *(marker.row for marker in markers)])
    return stated if stated > total else None


def _annotations(markers: list[_Marker], segments: Segments, rate_hz: float) -> list[Annotation]:
    """A marker of one sample is an instant."""
    return [
        Annotation(
            time_of(it.row, segments, rate_hz),
            it.rows / rate_hz if it.rows > 1 else 0,
            it.text or it.kind,
        )
        for it in markers
        if not it.starts_a_segment
    ]


def _segments(
    markers: list[_Marker], rate_hz: float
) -> tuple[datetime | None, Segments, list[int]]:
    """A `New Segment` marker may carry the time at which recording began or resumed.

    Gives the start, the stretches, and the rows that follow a break of unknown length.
    """
    start, origin_s, segments, joins = None, 0.0, [(0, 0.0)], []
    for marker in (marker for marker in markers if marker.starts_a_segment):
        due_s = time_of(marker.row, segments, rate_hz)
        if marker.time and start:
            onset_s = origin_s + (marker.time - start).total_seconds()
            if onset_s > due_s - 1:
                segments.append((marker.row, max(due_s, onset_s)))
                continue
        elif marker.time:
            start, origin_s = marker.time, due_s
        if marker.row:
            joins.append(marker.row)
    return start, segments, joins
