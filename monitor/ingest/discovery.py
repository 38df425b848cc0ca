"""Finding streams, and reading what they say about themselves."""

import math
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from monitor.clock import MACHINE_CLOCK, Clock
from monitor.eeg.description import described_channels
from monitor.eeg.recording import MAX_CHANNELS, MAX_LIVE_RATE_HZ, MIN_RATE_HZ, Channel
from monitor.ingest.peers import ask
from monitor.ingest.settings import peers_to_ask

SHORTEST_SEARCH_S = 1.0
"""liblsl asks each outlet of a host only after half a second. Until then, one of them answers."""
TIMEOUT_S = 3.0
BUFFER_S = 360
MAX_SPEED = 1000
_OFFSET_KEPT_S = 20.0

_offsets: dict[str, tuple[float, float | None]] = {}


class StreamGoneError(Exception):
    """The sender closed the connection, or did not answer."""


@dataclass(frozen=True)
class Sighting:
    """A stream as a search finds it. `uid` is new each time that its sender starts."""

    uid: str
    name: str
    kind: str
    source_id: str
    hostname: str
    rate_hz: float
    channel_count: int
    is_text: bool
    info: pylsl.StreamInfo = field(compare=False, repr=False)

    def refusal(self) -> str | None:
        """Why it cannot be EEG, as far as that shows without connecting."""
        if self.is_text:
            return "carries text, not EEG"
        if self.rate_hz == 0:
            return "has no regular rate (0 Hz), so it is not EEG"
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_LIVE_RATE_HZ:
            hint = "; is it band power?" if self.rate_hz < MIN_RATE_HZ else ""
            return f"runs at {self.rate_hz:g} Hz, and EEG needs {MIN_RATE_HZ} to {MAX_LIVE_RATE_HZ} Hz{hint}"
        if not 0 < self.channel_count <= MAX_CHANNELS:
            return f"has {self.channel_count} channels; the limit is {MAX_CHANNELS}"
        return None


@dataclass(frozen=True)
class Description:
    channels: tuple[Channel, ...]
    simulated: bool = False
    speed: float = 1.0


def search(
    wait_s: float = SHORTEST_SEARCH_S, peers: Sequence[str] = (), clock: Clock = MACHINE_CLOCK
) -> list[Sighting]:
    """Waits the whole time, since stopping at the first answer could miss a twin."""
    wait_s = max(wait_s, SHORTEST_SEARCH_S)
    from_peers = ask(peers_to_ask(peers), wait_s, clock)
    infos = [*pylsl.resolve_streams(wait_s), *from_peers]
    found = {sighting.uid: sighting for sighting in map(_sighting, infos[::-1]) if sighting}
    return sorted(found.values(), key=lambda sighting: (sighting.name, sighting.uid))


def connect(sighting: Sighting) -> tuple[pylsl.StreamInlet, Description]:
    """An inlet that is not yet subscribed to samples.

    Recovery is off because it would follow a name to another machine, and so to another patient.
    Timestamps stay raw because smoothing hides gaps.
    """
    inlet = pylsl.StreamInlet(sighting.info, BUFFER_S, recover=False, processing_flags=0)
    try:
        description = ElementTree.fromstring(inlet.info(TIMEOUT_S).as_xml()).find("desc")
    except (LostError, LslTimeoutError) as error:
        raise StreamGoneError(f'stream "{sighting.name}" does not answer') from error
    except (ElementTree.ParseError, UnicodeDecodeError):
        description = None
    channels = described_channels(description, sighting.channel_count, sighting.rate_hz)
    simulator = None if description is None else description.find("simulator")
    if simulator is None:
        return inlet, Description(channels)
    return inlet, Description(channels, True, _speed(simulator.findtext("speed", "1")))


def running_s(sighting: Sighting) -> float | None:
    """How long ago the stream was created, or None if its host does not tell its time."""
    offset_s = 0.0 if sighting.hostname == socket.gethostname() else _clock_offset_s(sighting)
    if offset_s is None:
        return None
    return float(pylsl.local_clock() - offset_s - sighting.info.created_at())


def _clock_offset_s(sighting: Sighting) -> float | None:
    """Asking takes most of a second, so one answer serves all the streams of a host for a while."""
    asked_s, offset_s = _offsets.get(sighting.hostname, (-math.inf, None))
    if pylsl.local_clock() - asked_s > _OFFSET_KEPT_S:
        try:
            offset_s = pylsl.StreamInlet(sighting.info, 1, recover=False).time_correction(1.5)
        except (LostError, LslTimeoutError):
            offset_s = None
        _offsets[sighting.hostname] = pylsl.local_clock(), offset_s
    return offset_s


def _speed(text: str) -> float:
    try:
        return float(text) if 0 < float(text) <= MAX_SPEED else 1.0
    except ValueError:
        return 1.0


def _sighting(info: pylsl.StreamInfo) -> Sighting | None:
    try:
        names = info.uid(), info.name(), info.type(), info.source_id(), info.hostname()
    except UnicodeDecodeError:  # one sender's bad text must not hide the others
        return None
    is_text = info.channel_format() in (pylsl.cf_string, pylsl.cf_undefined)
    return Sighting(*names, info.nominal_srate(), info.channel_count(), is_text, info)
