"""Handing out stretches to be read blind: quiet ones, ones that nearly alarmed, and ones that did."""

import hashlib
import math
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.detection.decision import probability_of
from monitor.detection.model import ModelInfo
from monitor.eeg.spans import Times, merged
from monitor.review.entries import Evidence
from monitor.review.history import History
from monitor.review.summary import seconds_between
from monitor.storage.archive import Archive
from monitor.storage.folder import DataFolder
from monitor.storage.stretches import STRETCH_S, Stretch, Stretches, StretchKind
from monitor.validation.children import children_in

_IN_A_ROUND: dict[StretchKind, int] = {"alarmed": 4, "near": 6, "quiet": 10}
"""Some have alarmed, or a reader would know that none of them had."""
_READ_TWICE = 0.2
_SETTLING_S = 120
"""The detector may yet find a seizure in a bed's latest EEG."""
_ROUNDING_S = 2


@dataclass(frozen=True)
class Minute:
    """A stretch that could be drawn. `stored_s` is on the clock by which EEG ages.

    It `is_read` only by other means. A seizure that reaches in from a stretch must not keep it from
    being drawn, or long seizures would be counted too seldom.
    """

    stay: str
    from_t: int
    kind: StretchKind
    stored_s: float
    is_read: bool


def near_level(info: ModelInfo) -> float:
    """The probability from which the most sensitive setting finds a second suspicious."""
    return probability_of(info.terms("sensitive", None).watch)


def minutes_of(history: History, evidence: Evidence, near: float) -> list[Minute]:
    """It was `near` if its score reached that probability."""
    rows = history.archive.in_steps(history.stay, STRETCH_S, history.unconfirmed_from_t)
    starts = np.array([row[0] for row in rows], float)

    def seconds_in(spans: Iterable[Times]) -> list[float]:
        return list(seconds_between(merged(spans), starts, starts + STRETCH_S))

    detected = seconds_in((it.from_t, it.to_t) for it in evidence.detections)
    ruled = seconds_in(it.reach for it in evidence.marks if it.is_verdict and not it.stretch)
    minutes = []
    for at, (from_t, seconds, highest, stored_s) in enumerate(rows):
        calm: StretchKind = "near" if highest >= near else "quiet"
        kind: StretchKind = "alarmed" if detected[at] else calm
        minutes.append(Minute(history.stay, from_t, kind, stored_s, ruled[at] > seconds - 0.5))
    return minutes


def next_for(folder: DataFolder, who: str, near: float, rng: np.random.Generator) -> Stretch | None:
    """The same one until it is answered, since a reader who could skip would bias the figures."""
    if not (waiting := _waiting_for(folder, who)):
        Stretches(folder).add(draw(*_pool_in(folder, near), rng))
        waiting = _waiting_for(folder, who)
    return waiting


def draw(pool: Sequence[Minute], stored: Times, rng: np.random.Generator) -> list[Stretch]:
    """One round. `stored` is the span in which the pool was stored."""
    drawn = []
    for kind, wanted in _IN_A_ROUND.items():
        alike = [minute for minute in pool if minute.kind == kind]
        for at in rng.permutation(len(alike))[:wanted]:
            minute = alike[at]
            where = minute.stay, minute.from_t, kind, minute.stored_s
            twice = bool(rng.random() < _READ_TWICE)
            drawn.append(Stretch(secrets.token_hex(8), *where, len(alike), *stored, twice))
    return drawn


def chance_of(kind: StretchKind, stored_s: float, answered: Sequence[Stretch]) -> float:
    """That such a minute would be read by now. One that was pruned in a week of no reading had none."""
    pools = [
        stretch.pool
        for stretch in answered
        if stretch.kind == kind and stretch.pool_from_s <= stored_s <= stretch.pool_to_s
    ]
    return 1 - math.prod(1 - 1 / pool for pool in pools)


def _waiting_for(folder: DataFolder, who: str) -> Stretch | None:
    """Each reader has an order of their own, so that two who read at once seldom meet."""
    stretches, archive = Stretches(folder), Archive(folder)
    answers = stretches.answers()
    waiting = [
        stretch
        for stretch in stretches.all()
        if who not in (readers := answers.get(stretch.id, {}))
        if len(readers) < (2 if stretch.twice else 1)
    ]
    waiting.sort(key=lambda stretch: hashlib.sha256(f"{who} {stretch.id}".encode()).digest())
    stored = (it for it in waiting if archive.times(it.stay, it.from_t, it.to_t))
    return next(stored, None)


def _pool_in(folder: DataFolder, near: float) -> tuple[list[Minute], Times]:
    """EEG that has outlived its time for lying near an alarm is left out, or it would be favoured."""
    archive = Archive(folder)
    from_s = (archive.oldest_unpruned() or math.inf) - _ROUNDING_S
    to_s = (archive.latest_stored() or 0) + _ROUNDING_S
    drawn = {(stretch.stay, stretch.from_t) for stretch in Stretches(folder).all()}
    pool = [
        minute
        for stays in children_in(folder).values()
        for history in stays
        if (archive.last_stored(history.stay) or 0) >= from_s
        for minute in _settled(history, near)
        if minute.stored_s >= from_s
        if not minute.is_read and (minute.stay, minute.from_t) not in drawn
    ]
    return pool, (from_s, to_s)


def _settled(history: History, near: float) -> Iterator[Minute]:
    minutes = minutes_of(history, history.evidence(), near)
    is_present = history.admission and history.admission.ended_at is None
    until_t = history.span()[1] - _SETTLING_S - STRETCH_S if is_present else math.inf
    return (minute for minute in minutes if minute.from_t <= until_t)
