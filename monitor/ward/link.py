"""Which stream a bed listens to. It follows its own amplifier back, and never a stranger."""

import logging
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from monitor.alarms.alarm import Condition
from monitor.config.settings import BedConfig
from monitor.eeg.montage import Montage, build_montage
from monitor.eeg.recording import redescribe
from monitor.errors import EegmonError
from monitor.ingest.discovery import Description, Sighting, StreamGoneError, connect
from monitor.ingest.inlet import Inlet
from monitor.ingest.survey import HOW_TO_NAME

log = logging.getLogger(__name__)

SILENT_S = 3.0
_CONFLICT_MEMORY_S = 8.0

Identity = dict[str, Any]


@dataclass(frozen=True)
class Search:
    started: float
    sightings: Sequence[Sighting]


class _UnfitError(Exception):
    def __init__(self, kind: str, message: str) -> None:
        self.kind, self.condition = kind, Condition(message)


class Link:
    def __init__(
        self,
        bed: BedConfig,
        pool: Executor,
        identity: Identity | None = None,
        rivals: Iterable[str] = (),
    ) -> None:
        """`rivals` were seen beside this patient's stream, so they are someone else's."""
        self._bed, self.identity, self._pool = bed, identity, pool
        self.inlet: Inlet | None = None
        self.candidates: list[Sighting] = []
        self.faults: dict[str, Condition] = {}
        self._opening: tuple[Sighting, Future[tuple[Inlet, Identity]]] | None = None
        self._unfit: dict[str, _UnfitError] = {}
        self.rivals = set(rivals)
        self._dismissed: set[str] = set()
        self._changed = self._conflict_seen = -float("inf")

    def afresh(self, bed: BedConfig) -> "Link":
        """A link with no connection, which still knows whose stream is whose."""
        return Link(bed, self._pool, self.identity, self.rivals)

    def poll(self, now: float) -> None:
        """Take up a connection that has opened, and let go of one that has broken."""
        if (
            self.inlet
            and self.inlet.lost
            and self.inlet.ready == 0
            and not self.inlet.clock.holding
        ):
            self._drop(now)
        if not self._opening or not self._opening[1].done():
            return
        (sighting, future), self._opening = self._opening, None
        try:
            self.inlet, self.identity = future.result()
        except StreamGoneError:
            return
        except _UnfitError as unfit:
            self._unfit = {sighting.uid: unfit}
            self.faults = {unfit.kind: unfit.condition}
            return
        self.faults, self._changed = {}, now
        log.info("stream attached", extra={"bed": self._bed.id})

    def consider(self, search: Search, now: float) -> None:
        if (
            self._opening
            or search.started < self._changed
            or (self.inlet and not self.inlet.is_alive())
        ):
            return  # such a search may show a sender both before and after its restart
        self.candidates = self._matching(search.sightings)
        if self.inlet:
            present = self.inlet.sighting in self.candidates
            if (
                present
                or not self.candidates
                or now - (self.inlet.last_arrival or self._changed) < SILENT_S
            ):
                self._watch_for_twins(self.inlet.sighting, present, now)
                return
            self._drop(
                now
            )  # a cable was pulled, which raises no error, and something else is there
        self._attach(now)

    def choose(self, uid: str) -> None:
        """A person has decided that this stream is this patient's."""
        chosen = next((it for it in self.candidates if it.uid == uid), None)
        if chosen is None:
            raise EegmonError(f"{self._bed.id}: that stream is no longer in reach")
        self._dismissed = {it.uid for it in self.candidates} - {uid}
        self.rivals = (self.rivals | self._dismissed) - {uid}
        self.faults = {}
        if not (self.inlet and self.inlet.sighting == chosen):
            self.inlet, self._unfit = None, {}
            self._opening = chosen, self._pool.submit(_open, self._bed, chosen, None)

    def _matching(self, sightings: Sequence[Sighting]) -> list[Sighting]:
        bed = self._bed
        named = [
            it
            for it in sightings
            if it.name == bed.stream
            and bed.source_id in (None, it.source_id)
            and (bed.hostname or it.hostname).lower() == it.hostname.lower()
        ]
        # A Muse sends its pulse and motion under the same name as its EEG.
        eeg = [it for it in named if it.kind.lower() in ("eeg", "")]
        return eeg or named

    def _watch_for_twins(self, own: Sighting, present: bool, now: float) -> None:
        others = [it for it in self.candidates if it != own]
        if present:
            self.rivals |= {it.uid for it in others}
        if present and any(it.uid not in self._dismissed for it in others):
            self._conflict(
                f"{self._twins()}; the bed stays on the first. Choose which is right", now
            )
        elif now - self._conflict_seen > _CONFLICT_MEMORY_S:
            self.faults = {}

    def _attach(self, now: float) -> None:
        open_to_us = [
            it for it in self.candidates if it.uid not in self._dismissed
        ] or self.candidates
        if len(open_to_us) > 1:
            self.rivals |= {it.uid for it in open_to_us if self.identity}
            self._conflict(f"{self._twins()}. Choose which is right", now)
        elif not open_to_us:
            self.faults = self.faults if now - self._conflict_seen < _CONFLICT_MEMORY_S else {}
        elif (only := open_to_us[0]).uid in self.rivals:
            self._conflict(
                f'stream "{only.name}" has gone and its twin remains. Is that this patient?', now
            )
        elif unfit := self._unfit.get(only.uid):
            self.faults, self._conflict_seen = {unfit.kind: unfit.condition}, now
        else:
            self._opening = only, self._pool.submit(_open, self._bed, only, self.identity)

    def _twins(self) -> str:
        hosts = ", ".join(sorted({it.hostname for it in self.candidates}))
        return f'{len(self.candidates)} streams are named "{self._bed.stream}" (on {hosts})'

    def _conflict(self, message: str, now: float) -> None:
        self.faults, self._conflict_seen = {"stream_conflict": Condition(message)}, now

    def _drop(self, now: float) -> None:
        self.inlet, self._changed = None, now
        log.warning("stream lost", extra={"bed": self._bed.id})


def montage_for(bed: BedConfig, description: Description) -> Montage:
    """Raises an error that goes on from `stream "name"`."""
    try:
        montage = build_montage(redescribe(description.channels, bed.channels, bed.unit, bed.scale))
    except EegmonError as error:
        raise EegmonError(f"does not fit beds.channels: {error}") from None
    if problem := montage.problem(HOW_TO_NAME):
        raise EegmonError(f"has {problem}")
    return montage


def _open(bed: BedConfig, sighting: Sighting, known: Identity | None) -> tuple[Inlet, Identity]:
    name = f'stream "{sighting.name}"'
    if refusal := sighting.refusal():
        raise _UnfitError("stream_refused", f"{name} {refusal}")
    inlet, description = connect(sighting)
    identity = _identity(sighting, description)
    if known and (change := _difference(known, identity)):
        raise _UnfitError("stream_conflict", f"{name} is back {change}. Is it this patient?")
    try:
        return Inlet(inlet, sighting, description, montage_for(bed, description)), identity
    except EegmonError as error:
        raise _UnfitError("stream_refused", f"{name} {error}") from None


def _identity(sighting: Sighting, description: Description) -> Identity:
    made_up = re.fullmatch(r"-?\d{15,19}", sighting.source_id)  # pylsl's default, new at each start
    return {
        "hostname": sighting.hostname,
        "source_id": "" if made_up else sighting.source_id,
        "rate_hz": sighting.rate_hz,
        "channels": [[it.label, it.unit] for it in description.channels],
    }


def _difference(known: Identity, found: Identity) -> str | None:
    for key, words in (("hostname", "from another host"), ("source_id", "with another source id")):
        if known[key] != found[key]:
            return f'{words}: "{found[key]}", not "{known[key]}"'
    if known["rate_hz"] != found["rate_hz"]:
        return f"with another rate: {found['rate_hz']:g} Hz, not {known['rate_hz']:g} Hz"
    if known["channels"] != found["channels"]:
        return (
            f"with other channels ({len(found['channels'])} now, {len(known['channels'])} before)"
        )
    return None
