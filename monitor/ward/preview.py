"""A few seconds of a stream, read as a bed's settings would read it."""

import time

from monitor.api.frames import frame_with, header_of
from monitor.api.service import Frames
from monitor.clock import Clock
from monitor.config.settings import BedSettings
from monitor.errors import EegmonError, NotFoundError
from monitor.ingest.discovery import Sighting, StreamGoneError, connect
from monitor.ingest.inlet import Inlet
from monitor.ingest.survey import reach_of
from monitor.storage.archive import Layout, Second
from monitor.ward.connection import montage_for

_SECONDS = 3


def preview(sighting: Sighting, settings: BedSettings, clock: Clock) -> Frames:
    inlet = _open(sighting, settings)
    rate = round(sighting.rate_hz)
    until_s = clock.steady_s() + _SECONDS + 1
    while inlet.ready < _SECONDS * rate and clock.steady_s() < until_s:
        time.sleep(0.1)
        inlet.pull(clock.steady_s())
    _, samples = inlet.take()
    montage = inlet.montage
    reach = reach_of(montage)
    flaws = bytes(len(montage.derivations))
    frames = []
    for t in range(min(_SECONDS, len(samples) // rate)):
        part = samples[t * rate : (t + 1) * rate]
        eeg = part[:, : len(montage.inputs)]
        others = tuple(part[:, len(montage.inputs) :].T)
        second = Second(t, Layout.of(montage), eeg, flaws, others=others)
        header = header_of("", second)
        header["head"] = reach.head
        header["left_out"] = reach.left_out
        frames.append(frame_with(header, second))
    return b"".join(frames)


def _open(sighting: Sighting, settings: BedSettings) -> Inlet:
    try:
        if refusal := sighting.refusal():
            raise EegmonError(refusal)
        connection, description = connect(sighting)
        return Inlet(connection, sighting, description, montage_for(settings, description))
    except EegmonError as error:
        raise EegmonError(f'stream "{sighting.name}" {error}') from None
    except StreamGoneError as error:
        raise NotFoundError(str(error)) from None
