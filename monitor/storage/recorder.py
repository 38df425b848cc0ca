"""Writing EEG, scores, trends and finds to the archive."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import msgspec

from monitor.patterns.found import Found
from monitor.storage.archive import Layout, Second
from monitor.storage.found import write_found
from monitor.storage.packing import pack
from monitor.storage.rows import insert
from monitor.storage.writer import Writer

_JOB_BYTES = 4 * 2**20
"""A writer with too little room drops a job whole."""


@dataclass(frozen=True, slots=True)
class Portion:
    """What one stay has added."""

    stay: str
    seconds: Sequence[Second]
    epochs: Sequence[tuple[int, bytes]] = ()
    found: Sequence[Found] = ()


class Recorder:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    def add(self, portions: Sequence[Portion], stored: float) -> None:
        """`stored` is now, on the clock by which EEG ages."""
        some: list[Portion] = []
        size = 0
        for portion in portions:
            some.append(portion)
            size += sum(second.samples.nbytes for second in portion.seconds)
            if size >= _JOB_BYTES or portion is portions[-1]:
                self._writer.submit(partial(write_signals, portions=some, stored=stored), size)
                some, size = [], 0


def write_signals(db: sqlite3.Connection, portions: Sequence[Portion], stored: float) -> None:
    seconds = [(it.stay, second) for it in portions for second in it.seconds]
    layouts = {layout: _layout_id(db, layout) for layout in {it.layout for _, it in seconds}}
    packed = pack([it.samples for _, it in seconds])
    eeg = [
        (
            stay,
            it.t,
            layouts[it.layout],
            stored,
            0,
            it.flaws,
            content,
            int(packing),
            _packed_others(it),
        )
        for (stay, it), (packing, content) in zip(seconds, packed, strict=True)
    ]
    insert(db, "INSERT OR IGNORE INTO eeg", eeg)
    _write_scores(db, seconds, layouts, stored)
    epochs = [(it.stay, t, epoch) for it in portions for t, epoch in it.epochs]
    insert(db, "INSERT OR REPLACE INTO trends", epochs)
    for it in portions:
        write_found(db, it.stay, it.found)


def _packed_others(second: Second) -> bytes | None:
    """A slow channel has seconds without a sample."""
    if not second.others:
        return None
    packed = iter(pack([samples[:, None] for samples in second.others if len(samples)]))
    return msgspec.msgpack.encode([next(packed) if len(each) else None for each in second.others])


def _write_scores(
    db: sqlite3.Connection,
    seconds: list[tuple[str, Second]],
    layouts: dict[Layout, int | None],
    stored: float,
) -> None:
    rows = [
        (
            stay,
            it.t,
            it.probability,
            it.alarm,
            it.ictal_s > 0,
            int(it.t + 1 - stored),
            layouts[it.layout],
        )
        for stay, it in seconds
    ]
    insert(db, "INSERT OR IGNORE INTO scores", rows)
    earlier = [(stay, it.t - it.ictal_s, it.t) for stay, it in seconds if it.ictal_s > 1]
    db.executemany("UPDATE scores SET ictal = 1 WHERE stay = ? AND t > ? AND t <= ?", earlier)


def _layout_id(db: sqlite3.Connection, layout: Layout) -> int | None:
    row = db.execute("SELECT id FROM layouts WHERE layout = ?", (layout.text,)).fetchone()
    return (
        row[0]
        if row
        else db.execute("INSERT INTO layouts VALUES (NULL, ?)", (layout.text,)).lastrowid
    )
