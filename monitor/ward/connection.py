"""A bed's connection to a stream: opened and closed on the rules' orders, and reported to them."""

import logging
import re
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property

from monitor.config.settings import BedConfig, BedSettings
from monitor.eeg.montage import Montage, build_montage
from monitor.eeg.nets import choose_live_net
from monitor.eeg.others import with_kinds
from monitor.eeg.recording import redescribe
from monitor.errors import EegmonError
from monitor.ingest.discovery import Description, Sighting, StreamGoneError, connect, running_s
from monitor.ingest.inlet import Inlet
from monitor.ingest.lag import Anchor, Lag
from monitor.ingest.survey import HOW_TO_NAME
from monitor.patterns.heart_rate import beat_detector
from monitor.rules import events
from monitor.supervisor import Pool
from monitor.ward.clock import WardClock

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    started_s: float
    sightings: Sequence[Sighting]

    def matching(self, bed: BedConfig) -> list[Sighting]:
        named = [
            sighting
            for sighting in self._by_name.get(bed.stream, ())
            if bed.source_id in (None, sighting.source_id)
            and (bed.hostname or sighting.hostname).lower() == sighting.hostname.lower()
        ]
        # A Muse sends its pulse and motion under the same name as its EEG.
        eeg = [sighting for sighting in named if sighting.kind.lower() in ("eeg", "")]
        return eeg or named

    @cached_property
    def _by_name(self) -> dict[str, list[Sighting]]:
        by_name: dict[str, list[Sighting]] = {}
        for sighting in self.sightings:
            by_name.setdefault(sighting.name, []).append(sighting)
        return by_name


class Connection:
    def __init__(self, pool: Pool, clock: WardClock) -> None:
        self._pool, self._clock = pool, clock
        self._opening: Future[Inlet] | None = None
        self._pulled_s = 0.0
        self._slipped_s = 0
        self.inlet: Inlet | None = None
        self.candidates: list[Sighting] = []

    def open(self, bed: BedConfig, uid: str, anchor: Anchor | None) -> None:
        self.close()
        sighting = next((each for each in self.candidates if each.uid == uid), None)
        self._opening = self._pool.submit(_open, bed, sighting, anchor, self._clock)

    def close(self) -> None:
        self.inlet = None
        self._opening = None
        self._slipped_s = 0

    def on_search(self, search: Search, bed: BedConfig) -> list[events.BedEvent]:
        if self.inlet and not self.inlet.is_alive():
            return []  # its sender may have been seen both before and after a restart
        self.candidates = search.matching(bed)
        return [events.Searched(search.started_s, tuple(map(_stream, self.candidates)))]

    def has_news(self, now_s: float) -> bool:
        if self.inlet:
            return self.inlet.has_enough(now_s)
        return self._opening is not None and self._opening.done()

    def pull(self, bed_id: str) -> list[events.BedEvent]:
        """Take in samples. Says if a connection has opened or broken."""
        if self._opening and self._opening.done():
            opening, self._opening = self._opening, None
            return [self._take_up(opening, bed_id)]
        inlet = self.inlet
        if inlet and inlet.lost and not inlet.ready and not inlet.clock.holding:
            log.warning("stream lost", extra={"bed": bed_id})
            self.close()
            return [events.Disconnected()]
        if inlet:
            self._pulled_s = self._clock.steady_s()
            inlet.pull(self._pulled_s)
        return []

    def polled(self, now_s: float) -> events.Polled:
        """Time that the monitor took since the pull makes the EEG older, not the sender silent."""
        if not self.inlet or self.inlet.last_arrival is None:
            return events.Polled()
        clock = self.inlet.clock
        waited_s = now_s - self._pulled_s
        slipped_s = int(clock.slipped_s) - self._slipped_s
        self._slipped_s += slipped_s
        anchor = clock.lag.anchor
        arriving_hz = clock.wrong_rate_hz
        declared_hz = self.inlet.sighting.rate_hz
        return events.Polled(
            heard_s=self.inlet.heard_s + waited_s,
            lag_s=clock.lag_s + waited_s,
            wrong_rate=events.WrongRate(declared_hz, round(arriving_hz)) if arriving_hz else None,
            slipped_s=slipped_s,
            anchor=(anchor.stamp, anchor.at_s) if anchor else None,
        )

    def _take_up(self, opening: Future[Inlet], bed_id: str) -> events.BedEvent:
        try:
            self.inlet = opening.result()
        except StreamGoneError:
            return events.Disconnected()
        except EegmonError as error:
            return events.Refused(str(error))
        log.info("stream attached", extra={"bed": bed_id})
        description = self.inlet.description
        return events.Connected(_setup(self.inlet), description.simulated, description.speed)


def montage_for(bed: BedSettings, description: Description) -> Montage:
    """Raises an error that goes on from `stream "name"`."""
    try:
        channels = redescribe(description.channels, bed.channels, bed.unit, bed.scale)
        channels = with_kinds(channels, bed.other_channels)
        montage = build_montage(channels, choose_live_net(channels, bed.net))
    except EegmonError as error:
        raise EegmonError(f"does not fit beds.channels or other_channels: {error}") from None
    if problem := montage.problem(HOW_TO_NAME):
        raise EegmonError(f"has {problem}")
    return montage


def _open(
    bed: BedConfig, sighting: Sighting | None, anchor: Anchor | None, clock: WardClock
) -> Inlet:
    if sighting is None:
        raise StreamGoneError
    if refusal := sighting.refusal():
        raise EegmonError(refusal)
    inlet, description = connect(sighting)
    montage = montage_for(bed, description)
    if any(other.kind == "ecg" for other in montage.others.values()):
        beat_detector()  # here its import delays no tick
    age_s = running_s(sighting)
    created = (
        None if age_s is None else Anchor(sighting.info.created_at(), clock.steady_s() - age_s)
    )
    return Inlet(inlet, sighting, description, montage, Lag(anchor, created))


def _stream(sighting: Sighting) -> events.Stream:
    made_up = re.fullmatch(r"-?\d{15,19}", sighting.source_id)  # pylsl's default, new at each start
    source_id = "" if made_up else sighting.source_id
    return events.Stream(sighting.uid, sighting.name, sighting.hostname, source_id)


def _setup(inlet: Inlet) -> events.Setup:
    stream = _stream(inlet.sighting)
    channels = tuple((channel.label, channel.unit) for channel in inlet.description.channels)
    return events.Setup(stream.hostname, stream.source_id, inlet.sighting.rate_hz, channels)
