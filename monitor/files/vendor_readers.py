"""Each maker's format as MNE-Python opens it, and what MNE gets wrong or leaves unsaid about it."""

import gzip
import shutil
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from monitor.errors import EegmonError
from monitor.files import persyst
from monitor.files.extra import MAX_HELD_BYTES, check_held_size
from monitor.files.finding import beside
from monitor.files.matlab_size import unpacked_bytes
from monitor.files.segments import Segments
from monitor.files.text import decoded

_EGI_HEADER = struct.Struct(">i18xh6xih")
"""Of a simple binary file: its version, and the counts of channels, samples and event codes."""
_EGI_SAMPLE_COUNT_AT = 30
_EGI_VALUE_BYTES = {2: 2, 4: 4, 6: 8}
"""By version. The odd versions are in segments."""


@dataclass(frozen=True)
class Opened:
    """MNE's `raw` gives volts. Times `to_unit`, they are the `unit` that the maker thinks in."""

    raw: Any
    unit: str = "uV"
    to_unit: float = 1e6
    labels: list[str] | None = None
    typed: bool = True
    """Whether MNE's channel types come from the file."""
    row_bytes: int | None = None
    """Of one sample of all channels, where the data file holds little else."""
    segments: Segments = field(default_factory=lambda: [(0, 0.0)])
    start: datetime | None = None
    damage: list[str] = field(default_factory=list)
    decode: Callable[[str], str] = str


def _nihon_kohden(path: Path, stage: Path) -> Opened:
    from mne.io import read_raw_nihon

    staged = _staged(path, stage, ".EEG", ".21E", ".PNT", ".LOG")
    raw = read_raw_nihon(staged, encoding="latin-1")
    # MNE takes FZ, CZ and PZ for other signals.
    return Opened(
        raw,
        typed=False,
        row_bytes=2 * (len(raw.ch_names) + 1),
        decode=lambda text: decoded(text.encode("latin-1", "replace")),
    )


def _persyst(path: Path, stage: Path) -> Opened:
    from mne.io import read_raw_persyst

    layout = persyst.read_layout(path)
    (stage / "eeg.lay").write_bytes(layout.text.encode())
    _link(layout.data, stage / "eeg.dat")
    raw = read_raw_persyst(stage / "eeg.lay")
    is_cut = layout.data.stat().st_size % layout.row_bytes or layout.last_row > raw.n_times
    return Opened(
        raw,
        damage=["its data file is cut short"] if is_cut else [],
        labels=layout.labels,
        segments=layout.segments,
        start=layout.start,
        decode=persyst.unescaped,
    )


def _eeglab(path: Path, stage: Path) -> Opened:
    import pymatreader  # noqa: F401 - without it MNE fails obscurely on v7.3
    from mne.io import read_raw_eeglab

    check_held_size(
        unpacked_bytes(path), "save it with its samples in a .fdt file, which is streamed"
    )
    raw = read_raw_eeglab(path)
    has_own_file = raw.filenames[0].suffix == ".fdt"
    return Opened(raw, row_bytes=4 * len(raw.ch_names) if has_own_file else None)


def _egi_binary(path: Path, stage: Path) -> Opened:
    from mne.io import read_raw_egi

    stated, held = _egi_sample_counts(path)
    if held != stated:  # MNE would fail on a cut file, and stop early in a longer one
        path = shutil.copyfile(path, stage / path.name)
        with path.open("r+b") as file:
            file.seek(_EGI_SAMPLE_COUNT_AT)
            file.write(struct.pack(">i", held))
    raw = read_raw_egi(path)
    stated_s, held_s = stated / raw.info["sfreq"], held / raw.info["sfreq"]
    return Opened(
        raw,
        # Where the file holds counts, MNE turns them into microvolts and calls those volts.
        to_unit=1.0 if raw.info["chs"][0]["cal"] > 1e-5 else 1e6,
        start=raw.info["meas_date"].astimezone(),  # MNE took it for this machine's local time
        damage=[f"it holds {held_s:g} s, but its header says {stated_s:g} s"] * (held != stated),
    )


def _egi_sample_counts(path: Path) -> tuple[int, int]:
    """As the header states it, and as the file's size gives it."""
    with path.open("rb") as file:
        version, channels, stated, codes = _EGI_HEADER.unpack(file.read(_EGI_HEADER.size))
    if version not in _EGI_VALUE_BYTES or channels < 1 or codes < 0:
        return stated, stated  # MNE says what is wrong with it
    data_bytes = path.stat().st_size - _EGI_HEADER.size - 4 * codes
    held = data_bytes // ((channels + codes) * _EGI_VALUE_BYTES[version])
    if held < 1:
        raise EegmonError("it holds no samples that can be read")
    return stated, held


def _egi_folder(path: Path, stage: Path) -> Opened:
    import mffpy  # noqa: F401 - without it MNE fails obscurely
    from mne.io import read_raw_egi

    return Opened(read_raw_egi(_link(path, stage / "eeg.mff")))


def _nicolet(path: Path, stage: Path) -> Opened:
    from mne.io import read_raw_nicolet

    if not beside(path, f"{path.stem}.head"):
        raise EegmonError(f"Nicolet's data needs its header, {path.stem}.head, beside it")
    raw = read_raw_nicolet(_staged(path, stage, ".data", ".head"), "eeg")
    return Opened(raw, row_bytes=2 * len(raw.ch_names))


def _fif(path: Path, stage: Path) -> Opened:
    from mne.io import read_raw_fif

    if path.suffix.lower() == ".gz":
        with gzip.open(path) as file:
            check_held_size(file.seek(MAX_HELD_BYTES + 1), "unpack it first")
    raw = read_raw_fif(path, preload=path.suffix.lower() == ".gz", on_split_missing="warn")
    return Opened(raw, unit="V", to_unit=1.0)


READERS: dict[str, tuple[str, Callable[[Path, Path], Opened]]] = {
    ".eeg": ("Nihon Kohden", _nihon_kohden),
    ".lay": ("Persyst", _persyst),
    ".set": ("EEGLAB", _eeglab),
    ".raw": ("EGI", _egi_binary),
    ".mff": ("EGI", _egi_folder),
    ".data": ("Nicolet", _nicolet),
    ".fif": ("FIF", _fif),
    ".fif.gz": ("FIF", _fif),
}
"""By suffix. Each takes the file, and a folder in which to lay it out as MNE wants it."""


def _staged(path: Path, stage: Path, *suffixes: str) -> Path:
    """MNE finds companions only in one letter case, and goes on without the others."""
    for suffix in suffixes:
        if found := beside(path, path.stem + suffix):
            _link(found, stage / f"{path.stem}{suffix}")
    return stage / f"{path.stem}{suffixes[0]}"


def _link(source: Path, target: Path) -> Path:
    try:
        target.symlink_to(source.resolve(), source.is_dir())
    except OSError:  # Windows lets few users make links
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)
    return target
