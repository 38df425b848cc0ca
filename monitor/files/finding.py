"""Which files are recordings, and of what kind. It imports little, since `./run` asks it first."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from monitor.errors import EegmonError

OWN = (".edf", ".bdf", ".rec", ".vhdr", ".xdf", ".csv", ".tsv", ".txt", ".m00", ".mul")
WITH_THE_EXTRA = (".eeg", ".lay", ".set", ".raw", ".mff", ".data", ".fif", ".fif.gz", ".mat")
NOT_READ = {
    ".e": "Nicolet",
    ".erd": "Natus NeuroWorks",
    ".trc": "Micromed",
    ".ezdata": "Cadwell",
    ".sdy": "Compumedics",
    ".sig": "Stellate",
    ".cnt": "Neuroscan or ANT",
    ".cdt": "Curry",
    ".gdf": "GDF",
    ".nwb": "NWB",
    ".poly5": "TMSi",
}
_HEADERS = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
    ".head": (".data",),
}
_SIDECAR = re.compile(
    r"(.*[_-])?(events|scores|patterns|channels|electrodes|scans|sessions|summary|participants|clips)"
    r"|sub-.*_(beh|physio|stim)|readme.*|licen[cs]e.*|changes|records.*|sha256sums|subject-info",
    re.IGNORECASE,
)
_FIF_TAIL_BYTES = 512
_ASIDE = ("__macosx", "licenses", "derivatives", "sourcedata", "phenotype")
_ASIDE_IN_BIDS = ("code", "stimuli", "samples.tsv")


def suffix_of(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def beside(path: Path, name: str) -> Path | None:
    """A file in the same folder, in any letter case: sets are often made on Windows."""
    if path.with_name(name).is_file():
        return path.with_name(name)
    alike = (it for it in path.parent.iterdir() if it.name.lower() == name.lower())
    return next((it for it in alike if it.is_file()), None)


def main_file(path: Path) -> Path:
    """The file that stands for the set that this one belongs to."""
    headers = (beside(path, path.stem + suffix) for suffix in _HEADERS.get(suffix_of(path), ()))
    return next(filter(None, headers), path)


def is_folder(path: Path) -> bool:
    """An MFF recording is a folder too, but counts as a file."""
    return path.is_dir() and suffix_of(path) != ".mff"


def find_recordings(path: Path) -> list[Path]:
    """Those that eegmon cannot read are among them, so that they are reported."""
    if not path.exists():
        raise EegmonError(f"{path}: no such file or folder")
    return sorted(_walk(path, set())) if is_folder(path) else [path]


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    entries = sorted(folder.iterdir())
    names = {entry.name.lower() for entry in entries}
    aside = _ASIDE + (_ASIDE_IN_BIDS if "dataset_description.json" in names else ())
    for entry in entries:
        if entry.name.startswith((".", "~$")) or entry.name.lower() in aside:
            continue
        if not is_folder(entry):
            yield from [entry] if _is_recording(entry, names) else []
        elif entry.resolve() not in visited:
            yield from _walk(entry, visited)


def _is_recording(path: Path, names: set[str]) -> bool:
    """`names` are those in its folder, in lower case."""
    suffix, stem = suffix_of(path), path.stem.lower()
    if suffix in NOT_READ:
        return not any(stem + exported in names for exported in (".edf", ".bdf"))
    if suffix in (".csv", ".tsv", ".txt"):
        return not _SIDECAR.fullmatch(stem) and f"{stem}.csv_bi" not in names
    if suffix == ".fif":
        return not _is_later_part(path)
    if any(stem + header in names for header in _HEADERS.get(suffix, ())):
        return False
    return suffix in OWN + WITH_THE_EXTRA


def _is_later_part(fif: Path) -> bool:
    """Each part of a split FIF ends by naming the next, and the first brings in the others."""
    for other in fif.parent.glob("*.fif") if re.search(r"-\d+", fif.stem) else ():
        with suppress(OSError), other.open("rb") as file:
            file.seek(max(0, other.stat().st_size - _FIF_TAIL_BYTES))
            if other != fif and os.fsencode(fif.name) in file.read():
                return True
    return False


def _needs_the_extra(argument: str) -> bool:
    try:
        found = find_recordings(Path(argument)) if argument else []
        return any(suffix_of(main_file(path)) in WITH_THE_EXTRA for path in found)
    except (EegmonError, OSError):
        return False


if __name__ == "__main__":
    sys.exit(not any(map(_needs_the_extra, sys.argv[1:])))
