"""The data layouts that studies read. docs/studies.md describes them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.errors import EegmonError
from monitor.files.finding import find_recordings
from monitor.files.open import AS_DECLARED, ReadOptions, open_eeg
from monitor.studies.signals import Signals, read_signals
from monitor.training.dataset import Item, find_items, patient_of, read_clips

Labels = NDArray[np.int64]

BONN_RATE_HZ = 173.61
_BONN_LETTERS = {"Z": "A", "F": "D", "S": "E"}


@dataclass(frozen=True)
class Setting:
    """What a study is run on, and how it tells of its progress in shares of one."""

    data: Path
    seed: int = 0
    options: ReadOptions = AS_DECLARED
    patient: str | None = None
    general: Path | None = None
    advance: Callable[[float], None] = lambda _: None
    warn: Callable[[str], None] = lambda _: None

    def named(self, name: str) -> Path | None:
        """One of the standard sets, if `data` holds it or is it."""
        return next(
            (
                it
                for it in (self.data / name, self.data)
                if it.is_dir() and it.resolve().name == name
            ),
            None,
        )

    def folder(self, name: str) -> Path:
        if not self.data.is_dir():
            raise EegmonError(f"{self.data}: no such folder")
        return self.named(name) or self.data

    def items(self, name: str) -> list[Item]:
        return find_items([self.folder(name)], self.warn, self.options)

    def rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *keys])


@dataclass(frozen=True)
class Record:
    """`group` is what must never be on both sides of a strict split: a patient, or the record."""

    signals: Signals
    label: int
    group: str


def labelled_records(
    setting: Setting, standard: str, wanted: Sequence[str] = ()
) -> tuple[list[str], list[Record]]:
    """Classes and whole records: from the `group` column of clips.tsv, or from a folder a class."""
    folder, options = setting.folder(standard), setting.options
    listed = {
        path: row.text("group") for path, row in read_clips(folder).items() if row.text("group")
    }
    found = listed or {
        path: path.relative_to(folder).parts[0]
        for path in find_recordings(folder)
        if path.parent != folder
    }
    classes = sorted(
        set(found.values()),
        key=lambda name: (name.lower() not in ("control", "normal", "healthy"), name),
    )
    for names in (list(wanted), [_BONN_LETTERS[name] for name in wanted]):
        if names and set(names) <= set(classes):
            classes, options = names, replace(options, rate_hz=options.rate_hz or BONN_RATE_HZ)
    if len(classes) < 2 or any(name.startswith("sub-") for name in classes):
        raise EegmonError(
            f"{folder} has no folder for each class, nor a clips.tsv with groups; see docs/studies.md"
        )
    records = []
    for path, name in ((path, name) for path, name in found.items() if name in classes):
        try:
            group = patient_of(path) if "sub-" in path.as_posix() else str(path)
            records.append(
                Record(
                    read_signals(*open_eeg(path, options), derived=False),
                    classes.index(name),
                    group,
                )
            )
        except EegmonError as error:
            setting.warn(str(error))
    check_enough(classes, records)
    return classes, records


def check_enough(classes: Sequence[str], records: Sequence[Record]) -> None:
    for label, name in enumerate(classes):
        if (count := len({it.group for it in records if it.label == label})) < 5:
            raise EegmonError(
                f'the class "{name}" has {count} usable patients or records; a study needs 5'
            )


def seizure_records(items: Sequence[Item], length_s: float, shortest_s: float) -> Iterator[Record]:
    """From each recording, a piece from the middle of its first seizure, and one with none."""
    for item in items:
        signals, seizures = read_signals(*item.open(), derived=True), item.seizures
        spans = [(it.onset_s, it.end_s, 1) for it in seizures[:1]]
        spans.append((seizures[-1].end_s if seizures else 0, signals.duration_s, 0))
        for start_s, end_s, label in spans:
            if end_s - start_s >= shortest_s:
                first_s = max(start_s, (start_s + end_s - length_s) / 2)
                piece = signals.cut(first_s, min(end_s, first_s + length_s))
                yield Record(replace(piece, samples=piece.samples.copy()), label, item.patient)


def labels_and_groups(records: Sequence[Record]) -> tuple[Labels, NDArray[np.str_]]:
    return np.array([it.label for it in records]), np.array([it.group for it in records])
