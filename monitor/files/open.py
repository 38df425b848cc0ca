"""Open any supported recording, and find those in a folder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from monitor.eeg.montage import Montage, build_montage
from monitor.eeg.recording import Recording, redescribe
from monitor.errors import EegmonError
from monitor.files.brainvision import open_brainvision
from monitor.files.edf import open_edf
from monitor.files.table import open_table
from monitor.files.xdf import open_xdf

HOW_TO_NAME = "name the electrodes in order, as in --channels Fp1,Fp2,C3,C4"
_SUFFIXES = (".edf", ".bdf", ".rec", ".vhdr", ".xdf", ".csv", ".tsv", ".txt")
_SIDECAR = re.compile(
    r"(.*[_-])?(events|scores|channels|electrodes|scans|sessions|summary|participants|clips)"
    r"|readme.*|licen[cs]e.*|changes|records.*|sha256sums|subject-info",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say, or says wrongly."""

    rate_hz: float | None = None
    unit: str | None = None
    channels: Sequence[str] | None = None
    stream: str | None = None


AS_DECLARED = ReadOptions()


def open_recording(path: Path, options: ReadOptions = AS_DECLARED) -> Recording:
    try:
        recording = _open(path, options)
        channels = redescribe(recording.channels, options.channels, options.unit)
    except OSError as error:
        raise EegmonError(f"{path}: {error.strerror}") from None
    except EegmonError as error:
        raise EegmonError(f"{path}: {error}") from None
    return replace(recording, channels=channels)


def open_eeg(path: Path, options: ReadOptions = AS_DECLARED) -> tuple[Recording, Montage]:
    """A recording that has EEG to analyse, and how to derive it."""
    recording = open_recording(path, options)
    montage = build_montage(recording.channels)
    if problem := montage.problem(HOW_TO_NAME):
        raise EegmonError(f"{path}: {problem}")
    return recording, montage


def find_recordings(path: Path) -> list[Path]:
    if not path.is_dir():
        if not path.exists():
            raise EegmonError(f"{path}: no such file or folder")
        return [path]
    return [
        found
        for found in sorted(path.rglob("*"))
        if found.suffix.lower() in _SUFFIXES
        and not _SIDECAR.fullmatch(found.stem)
        and not any(_is_aside(part) for part in found.relative_to(path).parts)
        and not found.is_dir()
    ]


def _is_aside(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "licenses")


def _open(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        head = file.read(64)
    suffix = path.suffix.lower()
    if not head:
        raise EegmonError("the file is empty")
    if suffix in (".eeg", ".dat", ".vmrk") and path.with_suffix(".vhdr").exists():
        return open_brainvision(path.with_suffix(".vhdr"))
    if suffix == ".vhdr":
        return open_brainvision(path)
    if suffix == ".xdf" or head.startswith(b"XDF:"):
        return open_xdf(path, options.stream)
    if suffix in (".edf", ".bdf", ".rec") or head.startswith(b"\xffBIOSEMI"):
        return open_edf(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EegmonError("this is a workbook or an archive; save the table as CSV, or unpack it")
    return open_table(path, options.rate_hz)
