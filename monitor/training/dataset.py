"""Folders of labelled recordings: the SzCORE layout, and CHB-MIT as PhysioNet ships it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.montage import Montage
from monitor.eeg.recording import Recording
from monitor.errors import EegmonError
from monitor.files.chbmit import read_summary
from monitor.files.events import Event, events_path, read_events
from monitor.files.open import AS_DECLARED, ReadOptions, find_recordings, open_eeg
from monitor.files.sheet import Row, read_sheet

_SAME_CHILD = {"chb21": "chb01"}


@dataclass(frozen=True)
class Rating:
    """Experts judged only this span of a clip."""

    from_s: float
    to_s: float
    seizure: bool


@dataclass(frozen=True)
class Item:
    """One recording. Its `source` is the folder that was named, standing for a laboratory."""

    path: Path
    source: str
    patient: str
    duration_s: float
    channels: int
    seizures: tuple[Event, ...]
    after_seizure: bool = False
    rating: Rating | None = None
    options: ReadOptions = AS_DECLARED

    @property
    def person(self) -> str:
        return f"{self.source}/{self.patient}"

    def open(self) -> tuple[Recording, Montage]:
        return open_eeg(self.path, self.options)

    def ictal(self, time_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        inside = [(time_s >= it.onset_s) & (time_s < it.end_s) for it in self.seizures]
        return np.asarray(np.any([np.zeros(len(time_s), bool), *inside], axis=0))


def find_items(
    folders: Sequence[Path], skip: Callable[[str], None], options: ReadOptions = AS_DECLARED
) -> list[Item]:
    """`skip` is told of each recording that cannot be used. One with no labels is such."""
    items, sources = [], _source_names(folders)
    for folder, source in zip(folders, sources, strict=True):
        clips, summaries = read_clips(folder), cache(_summaries)
        for path in find_recordings(folder):
            try:
                items.append(_item(path, source, clips.get(path.resolve()), summaries, options))
            except EegmonError as error:
                skip(str(error))
    if not items:
        raise EegmonError(
            f"no labelled recording in {', '.join(map(str, folders))}; see docs/models.md"
        )
    return items


def read_clips(folder: Path) -> dict[Path, Row]:
    """The rows of a folder's optional `clips.tsv`, by recording."""
    sheet = folder / "clips.tsv"
    try:
        rows = read_sheet(sheet, ("file",)) if sheet.is_file() else []
    except EegmonError as error:
        raise EegmonError(f"{sheet}: {error}") from None
    return {(folder / row.text("file").replace("\\", "/")).resolve(): row for row in rows}


def patient_of(path: Path) -> str:
    return named_patient(path) or path.stem


def named_patient(path: Path) -> str | None:
    parts = reversed(path.resolve().parts)
    named = (
        re.match(r"sub-([^_.]+)|(chb\d\d)(?![\da-z]{2})", part, re.IGNORECASE) for part in parts
    )
    name = next((found[1] or found[2] for found in named if found), None)
    return name and _SAME_CHILD.get(name, name)


def _source_names(folders: Sequence[Path]) -> list[str]:
    resolved = [folder.resolve() for folder in folders]
    for at, one in enumerate(resolved):
        if any(one.is_relative_to(other) for other in resolved[:at] + resolved[at + 1 :]):
            raise EegmonError(
                f"{folders[at]} is named twice, or lies inside another of the folders"
            )
    # One patient's folder belongs to the set that it lies in.
    sets = [it.parent if re.match(r"sub-|chb\d\d$", it.name) else it for it in resolved]
    return [it.name for it in sets]


def _item(
    path: Path,
    source: str,
    clip: Row | None,
    summaries: Callable[[Path], dict[str, list[Event]]],
    options: ReadOptions,
) -> Item:
    (recording, montage), rating = open_eeg(path, options), None
    if clip and clip.text("ratedfrom"):
        rating = Rating(
            clip.number("ratedfrom"),
            clip.number("ratedto"),
            clip.text("label").lower() == "seizure",
        )
    if events_path(path).is_file():
        events = read_events(events_path(path))
    elif path.name in summaries(path.parent):
        events = summaries(path.parent)[path.name]
    elif rating:
        events = []
    else:
        raise EegmonError(f"{path}: no {events_path(path).name} beside it, and no summary lists it")
    seizures = tuple(sorted((it for it in events if it.is_seizure), key=lambda it: it.onset_s))
    after_seizure = bool(clip and clip.text("kind").lower() == "postictal")
    return Item(
        path,
        source,
        patient_of(path),
        recording.duration_s,
        len(montage.derivations),
        seizures,
        after_seizure,
        rating,
        options,
    )


def _summaries(folder: Path) -> dict[str, list[Event]]:
    return {
        name: found
        for path in folder.glob("*-summary.txt")
        for name, found in read_summary(path).items()
    }


def deal_folds(items: Sequence[Item], count: int, seed: int) -> dict[str, int]:
    """A fold for each person, spreading each source, and those who seize, evenly."""
    seizing = {item.person for item in items if item.seizures}
    people = sorted({(item.person not in seizing, item.source, item.person) for item in items})
    draws = np.random.default_rng(seed).random(len(people))
    order = sorted(range(len(people)), key=lambda at: (people[at][:2], draws[at]))
    return {people[at][2]: place % count for place, at in enumerate(order)}
