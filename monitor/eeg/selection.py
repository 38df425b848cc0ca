"""Which of a source's channels are scalp EEG, and why the others are not."""

import re
from collections import Counter
from collections.abc import Sequence

from monitor.eeg.electrodes import are_connector_names, parse_label
from monitor.eeg.recording import MAX_RATE_HZ, MIN_RATE_HZ, Channel
from monitor.eeg.units import microvolts_per

UNPLACED = "EEG"
"""The label of a lone derivation whose electrodes are not known."""

NO_LABEL = "no label"
CONNECTOR = "a connector's name, not a place on the head"
UNKNOWN = "not a known scalp electrode"

_NOT_EEG = {
    "ECG": r"e[ck]g|heart|^hr$",
    "an eye channel": r"eog|^[lr]oc",
    "a muscle channel": r"emg",
    "a counter or clock": r"count|time|index|interpolat|package",
    "a trigger or marker": r"trig|mark|status|^mk|stim|event|digital",
    "a motion sensor": r"acc|gyro",
    "an auxiliary input": r"aux|^ex\d|^exg\d|^aib|^bip\d|resp|spo2|temp|analog",
}
_EEG_KINDS = ("", "eeg", "exg", "signal", "data", "unknown")
_UNPLACED_LABEL = re.compile(r"(eeg|bipolar)( bipolar)?", re.IGNORECASE)

Ends = tuple[str, str]


def select_channels(channels: Sequence[Channel]) -> tuple[dict[int, Ends], dict[int, str]]:
    """The two ends of each usable channel, and the reason against each other one, by index."""
    connectors = are_connector_names([channel.label for channel in channels])
    ends: dict[int, Ends] = {}
    reasons: dict[int, str] = {}
    for index, channel in enumerate(channels):
        found = _ends_or_reason(channel, connectors)
        if isinstance(found, str):
            reasons[index] = found
        else:
            ends[index] = found
    reasons |= _misfits(channels, ends)
    return {index: pair for index, pair in ends.items() if index not in reasons}, reasons


def _ends_or_reason(channel: Channel, connectors: bool) -> Ends | str:
    label = channel.label.strip()
    if channel.defect:
        return channel.defect
    if not label:
        return NO_LABEL
    ends = (UNPLACED, "") if _UNPLACED_LABEL.fullmatch(label) else parse_label(label)
    if ends is None:
        named = (what for what, pattern in _NOT_EEG.items() if re.search(pattern, label.lower()))
        if what := next(named, None):
            return f"{what}, not EEG"
    if channel.kind.strip().lower() not in _EEG_KINDS:
        return f'its type is "{channel.kind}", not EEG'
    if microvolts_per(channel.unit) is None:
        return f'its unit "{channel.unit}" is not a voltage'
    if connectors and re.fullmatch(r"(EEG\s*)?[A-Z]\d+(-.*)?", label.upper()):
        return CONNECTOR
    if ends is None:
        return UNKNOWN
    if not MIN_RATE_HZ <= channel.rate_hz <= MAX_RATE_HZ:
        return f"its rate of {channel.rate_hz:g} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
    return "it is measured against itself" if ends[0] == ends[1] else ends


def _misfits(channels: Sequence[Channel], ends: dict[int, Ends]) -> dict[int, str]:
    """Channels that are sound alone but do not fit with the rest."""
    rates = Counter(channels[index].rate_hz for index in ends)
    rate_hz = max(rates, key=lambda rate: (rates[rate], rate), default=0.0)
    reasons = {}
    first: dict[frozenset[str], int] = {}
    for index, pair in ends.items():
        if channels[index].rate_hz != rate_hz:
            reasons[index] = f"its rate differs from the other electrodes' {rate_hz:g} Hz"
        elif pair[0] == UNPLACED:
            if any(other[0] != UNPLACED for other in ends.values()):
                reasons[index] = UNKNOWN
        elif (earlier := first.setdefault(frozenset(pair), index)) != index:
            reasons[index] = f'it repeats "{channels[earlier].label}"'
    return reasons
