"""Folders of labelled recordings: the SzCORE layout, and CHB-MIT as PhysioNet ships it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.montage import Montage
from monitor.eeg.recording import Recording
from monitor.errors import EegmonError
from monitor.files.chbmit import summaries_in
from monitor.files.events import Event, annotations_of, events_path, find_events, read_events
from monitor.files.finding import OWN, find_recordings, suffix_of
from monitor.files.marks import Marks, checked_against, mark_a_seizure, marks_from
from monitor.files.open import AS_DECLARED, ReadOptions, open_eeg, open_recording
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
    """One recording. Its `source` is the folder that was named, standing for a laboratory.

    `doubts` are times that its labels call neither seizure nor background, and `remarks` say why.
    """

    path: Path
    source: str
    patient: str
    duration_s: float
    channels: int
    seizures: tuple[Event, ...]
    after_seizure: bool = False
    rating: Rating | None = None
    options: ReadOptions = AS_DECLARED
    doubts: tuple[Event, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def person(self) -> str:
        return f"{self.source}/{self.patient}"

    def open(self) -> tuple[Recording, Montage]:
        return open_eeg(self.path, self.options)

    def ictal(self, time_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        return _inside(time_s, self.seizures)

    def in_doubt(self, time_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        return _inside(time_s, self.doubts) & ~self.ictal(time_s)


class _UnlabelledError(EegmonError):
    pass


def _inside(time_s: NDArray[np.floating], events: Iterable[Event]) -> NDArray[np.bool_]:
    inside = np.zeros(len(time_s), bool)
    for event in events:
        inside |= (time_s >= event.onset_s) & (time_s < event.end_s)
    return inside


def find_items(
    folders: Sequence[Path],
    skip: Callable[[str], None],
    options: ReadOptions = AS_DECLARED,
    fail: Callable[[str], None] | None = None,
) -> list[Item]:
    """`skip` is told of each recording that is not used; or `fail`, if it has labels and is unreadable."""
    items, sources = [], _source_names(folders)
    for folder, source in zip(folders, sources, strict=True):
        clips, summaries = read_clips(folder), cache(summaries_in)
        own: dict[Path, Item] = {}
        for path in sorted(find_recordings(folder), key=_preference):
            if twin := own.get(events_path(path)):
                skip(f"{path}: it has the same name, and so the same labels, as {twin.path.name}")
                continue
            try:
                item = _item(path, source, clips.get(path.resolve()), summaries, options)
                own[events_path(path)] = item
            except _UnlabelledError as error:
                skip(str(error))
            except EegmonError as error:
                (fail or skip)(str(error))
        items += sorted(own.values(), key=lambda item: item.path)
    if not items:
        raise EegmonError(
            f"no labelled recording in {', '.join(map(str, folders))}; see docs/models.md"
        )
    return items


def _preference(path: Path) -> int:
    """Of one recording in two formats, the EDF is read."""
    return OWN.index(suffix_of(path)) if suffix_of(path) in OWN else len(OWN)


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
    rating = None
    if clip and clip.text("ratedfrom"):
        rating = Rating(
            clip.number("ratedfrom"),
            clip.number("ratedto"),
            clip.text("label").lower() == "seizure",
        )
    if sheet := find_events(path):
        marks = marks_from(read_events(sheet))
    elif path.name in summaries(path.parent):
        marks = marks_from(summaries(path.parent)[path.name])
    else:
        marks = Marks() if rating else _own_marks(path, options)
    recording, montage = open_eeg(path, options)
    if sheet:
        marks = checked_against(marks, annotations_of(recording))
    return Item(
        path=path,
        source=source,
        patient=patient_of(path),
        duration_s=recording.duration_s,
        channels=len(montage.derivations),
        seizures=marks.seizures,
        after_seizure=bool(clip and clip.text("kind").lower() == "postictal"),
        rating=rating,
        options=options,
        doubts=marks.doubts,
        remarks=marks.remarks,
    )


def _own_marks(path: Path, options: ReadOptions) -> Marks:
    """Annotations label a recording only if they mark a seizure: else nobody may have looked."""
    unlabelled = f"{path}: no {events_path(path).name} beside it, and no summary lists it"
    try:
        events = annotations_of(open_recording(path, options))
    except EegmonError as error:
        raise _UnlabelledError(f"{unlabelled}; {str(error).removeprefix(f'{path}: ')}") from None
    if not mark_a_seizure(events):
        remarks = marks_from(events).remarks
        raise _UnlabelledError(
            "; ".join((f"{unlabelled}, nor do its annotations mark a seizure", *remarks))
        )
    return marks_from(events)


def deal_folds(items: Sequence[Item], count: int, seed: int) -> dict[str, int]:
    """A fold for each person, spreading each source, and those who seize, evenly."""
    seizing = {item.person for item in items if item.seizures}
    people = sorted({(item.person not in seizing, item.source, item.person) for item in items})
    draws = np.random.default_rng(seed).random(len(people))
    order = sorted(range(len(people)), key=lambda at: (people[at][:2], draws[at]))
    return {people[at][2]: place % count for place, at in enumerate(order)}
