"""Raw EEG, scores and trends, by stay. `t` counts a stay's seconds, named like Unix time."""

import json
import logging
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import msgspec
import numpy as np

from monitor.eeg.montage import Montage, montage_of
from monitor.eeg.others import Other
from monitor.eeg.recording import Floats
from monitor.storage.folder import DataFolder
from monitor.storage.schema import PLAIN, SIGNALS, WANTED
from monitor.storage.unpacking import unpack

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    labels: tuple[str, ...]
    rate_hz: float
    others: tuple[Other, ...] = ()

    @classmethod
    def of(cls, montage: Montage) -> "Layout":
        return cls(tuple(montage.input_labels), montage.rate_hz, tuple(montage.others.values()))

    @staticmethod
    @lru_cache(maxsize=64)
    def from_text(text: str) -> "Layout":
        fields = json.loads(text)
        others = tuple(Other(**other) for other in fields.get("others", ()))
        return Layout(tuple(fields["labels"]), fields["rate_hz"], others)

    @cached_property
    def text(self) -> str:
        others = {"others": [asdict(other) for other in self.others]} if self.others else {}
        return json.dumps({"labels": self.labels, "rate_hz": self.rate_hz} | others)

    @cached_property
    def montage(self) -> Montage:
        return montage_of(self.labels, self.rate_hz)


@dataclass(frozen=True, slots=True)
class Second:
    """The second from `t` to `t + 1`: microvolts of the inputs, and a flaw byte a derivation.

    `ictal_s` is as in a score.
    """

    t: int
    layout: Layout
    samples: Floats
    flaws: bytes
    probability: float | None = None
    alarm: bool = False
    ictal_s: int = 0
    unconfirmed: bool = False
    others: tuple[Floats, ...] = ()

    def without_score(self) -> "Second":
        return replace(self, probability=None, alarm=False, ictal_s=0)


class Archive:
    """Reading. A span includes its start and not its end."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def seconds(self, stay: str, from_t: int, to_t: int) -> Iterator[Second]:
        """Read in short turns, so that a slow reader does not keep the database's log from shrinking."""
        query = (
            "SELECT t, layouts.layout, flaws, packing, samples, probability, alarm, others FROM eeg "
            "JOIN layouts ON layouts.id = eeg.layout LEFT JOIN scores USING (stay, t) "
            "WHERE stay = ? AND t >= ? AND t < ? ORDER BY t LIMIT 60"
        )
        while rows := self._rows(query, stay, from_t, to_t):
            for t, text, flaws, packing, content, probability, alarm, packed in rows:
                layout = Layout.from_text(text)
                samples = _samples(packing, content, layout, stay, t)
                others = _others(packed, layout, stay, t) if packed else ()
                yield Second(t, layout, samples, flaws, probability, bool(alarm), others=others)
            from_t = rows[-1][0] + 1

    def others(
        self, stay: str, from_t: int, to_t: int
    ) -> Iterator[tuple[int, Layout, tuple[Floats, ...]]]:
        """The channels beside the EEG, without unpacking that."""
        query = (
            "SELECT t, layouts.layout, others FROM eeg JOIN layouts ON layouts.id = eeg.layout "
            "WHERE stay = ? AND t >= ? AND t < ? AND others NOT NULL ORDER BY t LIMIT 600"
        )
        while rows := self._rows(query, stay, from_t, to_t):
            for t, text, packed in rows:
                layout = Layout.from_text(text)
                yield t, layout, _others(packed, layout, stay, t)
            from_t = rows[-1][0] + 1

    def times(self, stay: str, from_t: int, to_t: int) -> list[tuple[int, Layout]]:
        """The seconds that have EEG. Two stored texts can be one layout, as with 128 and 128.0 Hz."""
        query = "SELECT t, layout FROM eeg WHERE stay = ? AND t >= ? AND t < ? ORDER BY t"
        rows = self._rows(query, stay, from_t, to_t)
        layouts = self.numbered_layouts()
        return [(t, layouts[number]) for t, number in rows]

    def numbered_layouts(self) -> dict[int, Layout]:
        rows = self._rows("SELECT * FROM layouts")
        return {number: Layout.from_text(text) for number, text in rows}

    def layouts(self, stay: str, from_t: int, to_t: int) -> list[Layout]:
        """In the order in which they came."""
        query = (
            "SELECT layouts.layout FROM eeg JOIN layouts ON layouts.id = eeg.layout "
            "WHERE stay = ? AND t >= ? AND t < ? GROUP BY layouts.id ORDER BY min(t)"
        )
        return [Layout.from_text(text) for (text,) in self._rows(query, stay, from_t, to_t)]

    def scores(self, stay: str, from_t: int, to_t: int) -> list[tuple[int, float | None, int]]:
        query = "SELECT t, probability, alarm FROM scores WHERE stay = ? AND t >= ? AND t < ? ORDER BY t"
        return self._rows(query, stay, from_t, to_t)

    def scores_and_layouts(
        self, stay: str, to_t: float
    ) -> list[tuple[int, float | None, int | None]]:
        query = "SELECT t, probability, layout FROM scores WHERE stay = ? AND t < ? ORDER BY t"
        return self._rows(query, stay, to_t)

    def in_steps(self, stay: str, step_s: int, to_t: float) -> list[tuple[int, int, float, float]]:
        """Each step's start, its stored seconds, its highest score, and when it was stored."""
        query = (
            "SELECT t / ?1 * ?1, count(*), coalesce(max(probability), 0), min(t - shift_s) "
            "FROM scores WHERE stay = ?2 AND t < ?3 GROUP BY 1 ORDER BY 1"
        )
        return self._rows(query, step_s, stay, to_t)

    def flaw_counts(self, stay: str) -> list[tuple[Layout, bytes, bool, int]]:
        """How many stored seconds have each layout and set of flaws, assessed or not."""
        query = (
            "SELECT eeg.layout, flaws, probability NOT NULL, count(*) FROM eeg "
            "JOIN scores USING (stay, t) WHERE stay = ? GROUP BY 1, 2, 3"
        )
        rows, layouts = self._rows(query, stay), self.numbered_layouts()
        return [
            (layouts[number], flaws, bool(known), count) for number, flaws, known, count in rows
        ]

    def epochs(self, stay: str, from_t: int, to_t: int) -> list[tuple[int, bytes]]:
        query = "SELECT t, epoch FROM trends WHERE stay = ? AND t >= ? AND t < ? ORDER BY t"
        return self._rows(query, stay, from_t, to_t)

    def extent(self, stay: str) -> tuple[int, int] | None:
        query = "SELECT (SELECT min(t) FROM scores WHERE stay = ?1), (SELECT max(t) FROM scores WHERE stay = ?1)"
        first, last = self._rows(query, stay)[0]
        return None if first is None else (first, last + 1)

    def last_stored(self, stay: str) -> float | None:
        """When the stay's latest EEG arrived."""
        rows = self._rows("SELECT stored FROM eeg WHERE stay = ? ORDER BY t DESC LIMIT 1", stay)
        return rows[0][0] if rows else None

    def latest_stored(self) -> float | None:
        query = "SELECT max(stored) FROM eeg WHERE kept = ?"
        return max(self._rows(query, kept)[0][0] or 0.0 for kept in (PLAIN, WANTED)) or None

    def oldest_unpruned(self) -> float | None:
        """From when on all EEG is still stored."""
        oldest: float | None = self._rows("SELECT min(stored) FROM eeg WHERE kept = ?", PLAIN)[0][0]
        return oldest

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._folder.open(SIGNALS) as db:
            return db.execute(query, values).fetchall()


def _samples(packing: int, content: bytes, layout: Layout, stay: str, t: int) -> Floats:
    """A damaged second reads as missing, so that it does not cost the others."""
    try:
        return unpack(packing, content, len(layout.labels))
    except ValueError:
        log.error("a stored second of EEG is damaged", extra={"stay": stay, "t": t})
        return np.full((round(layout.rate_hz), len(layout.labels)), np.nan, np.float32)


def _others(content: bytes, layout: Layout, stay: str, t: int) -> tuple[Floats, ...]:
    try:
        packed = msgspec.msgpack.decode(content, type=list[tuple[int, bytes] | None])
        return tuple(
            unpack(*each, 1)[:, 0] if each else np.empty(0, np.float32)
            for each, _ in zip(packed, layout.others, strict=True)
        )
    except (ValueError, msgspec.DecodeError):
        log.error("a stored second of other channels is damaged", extra={"stay": stay, "t": t})
        return tuple(np.full(round(it.rate_hz), np.nan, np.float32) for it in layout.others)
