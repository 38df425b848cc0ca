"""Dressing a source as the LSL outlet of a real amplifier, with that outlet's traps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from monitor.eeg.recording import Floats
from simulators.outlet import Packet
from simulators.source import Source, pad_columns

Extra = tuple[str, str, str]
"""A channel that is not EEG, as (label, type, unit)."""


@dataclass(frozen=True)
class Profile:
    source_id: str
    labels: tuple[str, ...] = ()
    before: tuple[Extra, ...] = ()
    after: tuple[Extra, ...] = ()
    unit: str = "microvolts"
    per_uv: float = 1.0
    scaling_factor: str = ""
    offset_uv: float = 0.0
    dtype: str = "float32"
    kind: str = "EEG"
    described: bool = True
    unix_clock: bool = False


_EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
_COUNTER = ("SampleCounter", "EEG", "")
_MOTION = tuple((f"ACC_{axis}", "ACC", "milliGs") for axis in "XYZ")

PROFILES = {
    "biosemi": Profile(
        "acquisition-pc",
        labels=tuple(f"A{n}" for n in range(1, 33)),
        before=(("Trig1", "Trigger", "microvolts"),),
        after=(("EX1", "EXG", "microvolts"), ("AUX1", "AUX", "microvolts")),
        offset_uv=25_000,
    ),
    "actichamp": Profile(
        "20010123", after=(("AUX_1", "AUX", "microvolts"), ("Markers", "", ""), _COUNTER)
    ),
    "liveamp": Profile("LiveAmpSN-054203", after=(*_MOTION, _COUNTER, ("DeviceTrigger", "", ""))),
    "brainamp": Profile(
        "BrainAmpSeries_1234",
        after=(("triggerStream", "EEG", "code"),),
        per_uv=10,
        scaling_factor="0.1",
        dtype="int16",
    ),
    "brainvision-rda": Profile("RDA 127.0.0.1:51244", after=(("MkIdx", "EEG", "counts"),)),
    "openbci": Profile("openbcigui", labels=("",) * 8, offset_uv=60_000, described=False),
    "muse": Profile(
        "Muse00:55:DA:00:00:00",
        labels=("TP9", "AF7", "AF8", "TP10"),
        after=(("Right AUX", "EEG", "microvolts"),),
        unix_clock=True,
    ),
    "gusbamp": Profile("UB-2016.05.11"),
    "gneedaccess": Profile(
        "HA-2015.01.01", unit="uV", after=(("Digital IOs", "", ""), ("Counter", "", ""))
    ),
    "eego": Profile("eegoSports_000123", labels=tuple(f"Ch{n}" for n in range(1, 25)), per_uv=1e-6),
    "eego-fcbg": Profile(
        "eegoSports_000123", unit="uV", dtype="float64", after=(("TRIGGER", "Markers", "[]"),)
    ),
    "emotiv": Profile(
        "EmotivDataStream-EEG",
        labels=_EMOTIV,
        before=tuple(
            (name, "EEG", "microvolts") for name in ("Timestamp", "Counter", "Interpolate")
        ),
        after=(("HardwareMarker", "EEG", "microvolts"), ("Markers", "EEG", "microvolts")),
        offset_uv=4200,
    ),
    "mne-lsl": Profile("MNE-LSL", unit="0", per_uv=1e-6, dtype="float64", kind="eeg"),
}


def dress(source: Source, profile: Profile) -> Source:
    """A profile with labels of its own takes the source's channels in order, whatever they were."""
    labels = profile.labels or tuple(channel["label"] for channel in source.spec.channels)
    scaling = {"scaling_factor": profile.scaling_factor} if profile.scaling_factor else {}
    eeg = [
        {"label": label, "type": profile.kind, "unit": profile.unit} | scaling for label in labels
    ]
    before, after = (
        [dict(zip(("label", "type", "unit"), extra, strict=True)) for extra in extras]
        for extras in (profile.before, profile.after)
    )
    spec = replace(
        source.spec,
        source_id=profile.source_id,
        channels=before + eeg + after,
        kind=profile.kind,
        dtype=profile.dtype,
        described=profile.described,
    )
    return Source(spec, _packets(source, profile, len(labels)))


def _packets(source: Source, profile: Profile, channels: int) -> Iterator[Packet]:
    offsets = profile.offset_uv * np.cos(np.arange(channels))
    sent = 0
    for packet in source.packets:
        eeg = (pad_columns(packet.samples, channels) + offsets) * profile.per_uv
        counter = (sent + np.arange(len(eeg)))[:, None] % 30_000
        sent += len(eeg)
        columns = [counter] * len(profile.before) + [eeg] + [counter] * len(profile.after)
        samples: Floats = np.hstack(columns).astype(np.float32)
        yield replace(packet, samples=samples, unix_clock=profile.unix_clock)
