"""What eegmon makes of the streams in reach."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from monitor.eeg.coverage import head_words, omission
from monitor.eeg.montage import Montage, build_montage
from monitor.eeg.nets import choose_live_net
from monitor.ingest.discovery import Sighting, StreamGoneError, connect

HOW_TO_NAME = (
    'list its electrodes in order under the bed, as channels = ["Fp1", "Fp2", "C3", "C4"], '
    'with "" for one to leave out, or ["EEG"] for a lone bipolar channel; '
    'or name its cap, as net = "biosemi-64"'
)


@dataclass(frozen=True)
class Reach:
    """How much of the head a stream gives, and what it may hold beyond that."""

    head: str
    left_out: str | None


@dataclass(frozen=True)
class SurveyedChannel:
    label: str
    unit: str
    used: bool
    why_not: str | None
    kept_as: str | None


@dataclass(frozen=True)
class SurveyedStream:
    uid: str
    name: str
    type: str
    source_id: str
    hostname: str
    rate_hz: float
    channel_count: int
    simulated: bool = False
    channels: tuple[SurveyedChannel, ...] = ()
    montage: tuple[str, ...] = ()
    head: str | None = None
    left_out: str | None = None
    problem: str | None = None


def reach_of(montage: Montage) -> Reach:
    head = head_words(montage.derivations, montage.net)
    return Reach(head, omission(montage, "name it in the bed's set-up"))


def survey_streams(sightings: Sequence[Sighting]) -> list[SurveyedStream]:
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(_survey, sightings))


def _survey(sighting: Sighting) -> SurveyedStream:
    seen = SurveyedStream(
        uid=sighting.uid,
        name=sighting.name,
        type=sighting.kind,
        source_id=sighting.source_id,
        hostname=sighting.hostname,
        rate_hz=sighting.rate_hz,
        channel_count=sighting.channel_count,
    )
    if refusal := sighting.refusal():
        return replace(seen, problem=f"it {refusal}")
    try:
        _, description = connect(sighting)
    except StreamGoneError:
        return replace(seen, problem="it does not answer")
    montage = build_montage(description.channels, choose_live_net(description.channels))
    channels = tuple(
        SurveyedChannel(
            label=channel.label,
            unit=channel.unit,
            used=at in montage.inputs,
            why_not=montage.why_not(at),
            kept_as=montage.others[at].kind if at in montage.others else None,
        )
        for at, channel in enumerate(description.channels)
    )
    described = replace(
        seen, simulated=description.simulated, channels=channels, montage=tuple(montage.names)
    )
    if problem := montage.problem(HOW_TO_NAME):
        return replace(described, problem=problem)
    reach = reach_of(montage)
    return replace(described, head=reach.head, left_out=reach.left_out)
