"""Open any supported recording."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from monitor.eeg.age import Age
from monitor.eeg.counter import counter_among
from monitor.eeg.montage import Montage, build_montage
from monitor.eeg.nets import choose_net
from monitor.eeg.others import with_kinds
from monitor.eeg.recording import Recording, redescribe
from monitor.errors import EegmonError
from monitor.files import multiplexed, natus
from monitor.files.ages import with_listed_age
from monitor.files.bids import with_sidecars
from monitor.files.brainvision import open_brainvision
from monitor.files.counted import with_lost_samples
from monitor.files.edf import open_edf
from monitor.files.finding import NOT_READ, WITH_THE_EXTRA, beside, main_file, suffix_of
from monitor.files.matlab import open_matlab
from monitor.files.table import open_table
from monitor.files.text import read_lines
from monitor.files.vendors import open_vendors, recording_of_raw
from monitor.files.xdf import open_xdf

HOW_TO_NAME = "name the electrodes in order, as in --channels Fp1,Fp2,C3,C4, or the net, as in --net biosemi-64"
_HOW_TO_EXPORT = (
    "open it in the program that recorded it, and export or save it as EDF or EDF+, "
    "with all electrodes and no filters"
)
_HEAD_LINES = 200


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say, or says wrongly."""

    rate_hz: float | None = None
    unit: str | None = None
    channels: Sequence[str] | None = None
    stream: str | None = None
    net: str | None = None
    variable: str | None = None
    age: Age | None = None
    other_channels: tuple[tuple[str, str], ...] = ()
    """Pairs of a label or number, and its kind."""


AS_DECLARED = ReadOptions()


def open_recording(path: Path, options: ReadOptions = AS_DECLARED) -> Recording:
    try:
        recording = with_sidecars(_open(main_file(path), options), path)
        recording = with_lost_samples(recording, counter_among(recording.channels))
        if not options.age:
            recording = with_listed_age(recording, path)
        return _as_told(recording, options)
    except OSError as error:
        raise EegmonError(f"{path}: {error.strerror}") from None
    except EegmonError as error:
        raise EegmonError(f"{path}: {error}") from None


def montage_in(recording: Recording) -> Montage:
    return build_montage(recording.channels, choose_net(recording.channels, recording.net))


def open_eeg(path: Path, options: ReadOptions = AS_DECLARED) -> tuple[Recording, Montage]:
    """A recording that has EEG to analyse, and how to derive it."""
    recording = open_recording(path, options)
    montage = montage_in(recording)
    if problem := montage.problem(HOW_TO_NAME):
        raise EegmonError(f"{path}: {problem}")
    return recording, montage


def open_raw(raw: Any, options: ReadOptions) -> tuple[Recording, Montage]:
    """The same of an MNE `Raw`. Its age is what `detect` would read from its file, if it has one."""
    if not hasattr(raw, "get_channel_types") or not hasattr(raw, "filenames"):
        raise EegmonError(f"give a path or an MNE Raw, and not a {type(raw).__name__}")
    recording = recording_of_raw(raw)
    recording = with_lost_samples(recording, counter_among(recording.channels))
    if not options.age and raw.filenames[0]:
        with suppress(EegmonError):
            recording = replace(recording, age=open_recording(Path(raw.filenames[0])).age)
    recording = _as_told(recording, options)
    montage = montage_in(recording)
    if problem := montage.problem("rename its channels as 10-20 electrodes or pairs"):
        raise EegmonError(problem)
    return recording, montage


def _as_told(recording: Recording, options: ReadOptions) -> Recording:
    channels = redescribe(recording.channels, options.channels, options.unit)
    channels = with_kinds(channels, dict(options.other_channels))
    net = options.net or recording.net
    age = options.age or recording.age
    return _without_a_silent_reference(replace(recording, channels=channels, net=net, age=age))


def _open(path: Path, options: ReadOptions) -> Recording:
    suffix = suffix_of(path)
    if suffix == ".mff" and path.is_dir():
        return open_vendors(path)
    with path.open("rb") as file:
        head = file.read(64)
    if not head:
        raise EegmonError("the file is empty")
    if suffix == ".vhdr":
        return open_brainvision(path)
    if suffix == ".xdf" or head.startswith(b"XDF:"):
        return open_xdf(path, options.stream)
    if suffix in (".edf", ".bdf", ".rec") or head.startswith(b"\xffBIOSEMI"):
        return open_edf(path)
    if suffix in NOT_READ:
        raise EegmonError(f"eegmon has no reader for {NOT_READ[suffix]} files; {_HOW_TO_EXPORT}")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EegmonError("this is a workbook or an archive; save the table as CSV, or unpack it")
    if suffix == ".eeg" and not head.startswith((b"EEG-", b"QI-", b"DAE-")):
        raise EegmonError(
            "it is not Nihon Kohden's, and has no BrainVision .vhdr beside it. "
            f"If it is from Natus, Nicolet or another maker, {_HOW_TO_EXPORT}"
        )
    if suffix == ".mat":
        return open_matlab(path, options.rate_hz, options.variable)
    has_no_header = suffix == ".raw" or (
        suffix == ".data" and not beside(path, f"{path.stem}.head")
    )
    is_table = has_no_header and b"\0" not in head
    if suffix in WITH_THE_EXTRA and not is_table:
        return open_vendors(path)
    return _open_text(path, options.rate_hz)


def _open_text(path: Path, rate_hz: float | None) -> Recording:
    head = list(islice(read_lines(path), _HEAD_LINES))
    if not head or "\0" in head[0][1]:
        raise EegmonError(f"it is not text, nor a known EEG format; if it is EEG, {_HOW_TO_EXPORT}")
    if natus.recognises(head):
        return natus.open_natus(path, head, rate_hz)
    if multiplexed.recognises(head):
        return multiplexed.open_multiplexed(path, head, rate_hz)
    return open_table(path, head, rate_hz)


def _without_a_silent_reference(recording: Recording) -> Recording:
    """EGI stores its reference, Cz, as zeros, which would count as an electrode that is off."""
    net, channels = choose_net(recording.channels, recording.net), list(recording.channels)
    for index, channel in enumerate(channels):
        is_vertex = net and net.is_egi and net.number_of(channel.label) == net.size + 1
        if is_vertex and not channel.defect and _starts_flat(recording, index):
            channels[index] = replace(channel, defect="it is the reference")
    return replace(recording, channels=tuple(channels))


def _starts_flat(recording: Recording, index: int) -> bool:
    samples = next(recording.read([index])).samples
    return bool((samples == samples[0]).all())
