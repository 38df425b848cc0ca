"""Which of a source's channels are scalp EEG, and why the others are not."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.eeg.contacts import find_contacts
from monitor.eeg.labels import Ends, parse_label, split_label
from monitor.eeg.recording import MAX_RATE_HZ, MIN_RATE_HZ, UNNAMED, Channel
from monitor.eeg.units import microvolts_per

UNPLACED = "EEG"
"""The label of a lone derivation whose electrodes are not known."""


@dataclass(frozen=True)
class LeftOut:
    """It is a `loss` if it may be scalp EEG that no other channel gives."""

    why: str
    loss: bool = True


NO_LABEL = LeftOut("no label")
CONNECTOR = LeftOut("a connector's name, not a place on the head")
UNKNOWN = LeftOut("not a known scalp electrode")
NAMELESS = {NO_LABEL, CONNECTOR, UNKNOWN, LeftOut(UNNAMED)}
"""Naming the electrodes would mend these."""

_NOT_EEG = {
    "ECG": r"e[ck]g|heart|^hr$",
    "an eye channel": r"eog|^[lr]oc",
    "a muscle channel": r"emg",
    "a counter or clock": r"count|time|index|interpolat|package",
    "a trigger or marker": r"trig|mark|status|^mk|stim|event|digital",
    "a motion sensor": r"acc|gyro",
    "an auxiliary input": r"aux|^ex\d|^exg\d|^aib|^bip\d|resp|spo2|temp|analog|phot|^dc ?\d|pleth|pulse",
}
_EEG_KINDS = re.compile(
    r"|.*\beeg\b.*|exg|signal|data|unknown|n/a|uni(polar)?|bip(olar)?|monopolar|ref(erential)?|scalp"
)
_EARS = ("A1", "A2", "M1", "M2")
_UNPLACED_LABEL = re.compile(r"(eeg|bipolar)( bipolar)?", re.IGNORECASE)


def select_channels(channels: Sequence[Channel]) -> tuple[dict[int, Ends], dict[int, LeftOut]]:
    """The two ends of each usable channel, and the reason against each other one, by index."""
    contacts = find_contacts(["" if it.defect == UNNAMED else it.label for it in channels])
    ends: dict[int, Ends] = {}
    reasons: dict[int, LeftOut] = {}
    for index, channel in enumerate(channels):
        found = _ends_or_reason(channel, index in contacts)
        if isinstance(found, LeftOut):
            reasons[index] = found
        else:
            ends[index] = found
    reasons |= _misfits(channels, ends)
    return {index: pair for index, pair in ends.items() if index not in reasons}, reasons


def _ends_or_reason(channel: Channel, is_contact: bool) -> Ends | LeftOut:
    label = channel.label.strip()
    ends = (UNPLACED, "") if _UNPLACED_LABEL.fullmatch(label) else parse_label(label)
    other = None if ends else _other_signal(label, is_contact)
    is_eeg_kind = bool(_EEG_KINDS.fullmatch(channel.kind.strip().lower()))
    if channel.defect:
        return LeftOut(channel.defect, loss=bool(ends) or (is_eeg_kind and not other))
    if not label:
        return NO_LABEL
    if other:
        return LeftOut(other, loss=False)
    if not is_eeg_kind:
        return LeftOut(f'its type is "{channel.kind}", not EEG', loss=bool(ends))
    if microvolts_per(channel.unit) is None:
        return LeftOut(f'its unit "{channel.unit}" is not a voltage', loss=bool(ends))
    if is_contact:
        return CONNECTOR
    if ends is None:
        return UNKNOWN
    if not MIN_RATE_HZ <= channel.rate_hz <= MAX_RATE_HZ:
        limits = f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
        return LeftOut(f"its rate of {channel.rate_hz:g} Hz is outside {limits}")
    return LeftOut("it is measured against itself", loss=False) if ends[0] == ends[1] else ends


def _other_signal(label: str, is_contact: bool) -> str | None:
    if split_label(label)[0] in _EARS and not is_contact:
        return "an ear or mastoid, not scalp EEG"
    named = (what for what, pattern in _NOT_EEG.items() if re.search(pattern, label.lower()))
    return next((f"{what}, not EEG" for what in named), None)


def _misfits(channels: Sequence[Channel], ends: dict[int, Ends]) -> dict[int, LeftOut]:
    """Channels that are sound alone but do not fit with the rest."""
    rates = Counter(channels[index].rate_hz for index in ends)
    rate_hz = max(rates, key=lambda rate: (rates[rate], rate), default=0.0)
    reasons = {}
    first: dict[frozenset[str], int] = {}
    # Nihon Kohden puts POL before the inputs that are not its scalp electrodes.
    for index in sorted(ends, key=lambda at: channels[at].label.upper().startswith("POL")):
        pair = ends[index]
        if channels[index].rate_hz != rate_hz:
            reasons[index] = LeftOut(f"its rate differs from the other electrodes' {rate_hz:g} Hz")
        elif pair[0] == UNPLACED:
            if any(other[0] != UNPLACED for other in ends.values()):
                reasons[index] = UNKNOWN
        elif (earlier := first.setdefault(frozenset(pair), index)) != index:
            reasons[index] = LeftOut(f'it repeats "{channels[earlier].label}"', loss=False)
    return dict(sorted(reasons.items()))
