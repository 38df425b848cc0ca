"""EGI's nets and BioSemi's caps, whose sensors are numbered. docs/files.md names the sources."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.eeg.contacts import is_surely_scalp
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.labels import numbered, split_label
from monitor.eeg.recording import UNNAMED, Channel
from monitor.errors import EegmonError

NO_NET = "none"
_BANKS, _BANK_SIZE = "ABCDEFGH", 32
_PLAIN = ("", "CH")
_LONGEST_DEPTH_ELECTRODE = 18
_FEWEST_SENSORS = 0.75
"""The share of a net that a source must have to be taken for it: bad sensors are often removed."""
_MOST_REFERENCES = 3
_LAST_EIGHTH = 7 / 8
_VERTEX = re.compile(r"(EEG\s*)?(V?REF|VERTEX.*|CZ)", re.IGNORECASE)


@dataclass(frozen=True)
class Net:
    """`sensors` stand for the standard 19, in their order. EGI's Cz is the sensor after the last."""

    maker: str
    size: int
    sensors: str

    @property
    def name(self) -> str:
        return f"{self.maker}-{self.size}"

    @property
    def is_egi(self) -> bool:
        return self.maker == "hydrocel"

    def electrodes(self) -> dict[int, str]:
        """By the sensor's number, counted through all banks."""
        pairs = zip(self.sensors.split(), STANDARD_19, strict=True)
        return {number: name for sensor, name in pairs if (number := self.number_of(sensor))}

    def number_of(self, label: str) -> int | None:
        if self.is_egi and _VERTEX.fullmatch(label.strip()):
            return self.size + 1
        letters, number = numbered(label) or ("?", 0)
        if letters in _PLAIN or (self.is_egi and letters == "E"):
            return number
        if not self.is_egi and letters in set(_BANKS) and number <= _BANK_SIZE:
            return _BANKS.index(letters) * _BANK_SIZE + number
        return None


# fmt: off
_ALL = (
    #                    Fp1 Fp2 F7  F3  Fz  F4  F8  T7  C3  Cz  C4  T8  P7  P3  Pz  P4  P8  O1  O2
    Net("hydrocel", 32,  "1   2   11  3   17  4   12  13  5   33  6   14  15  7   19  8   16  9   10"),
    Net("hydrocel", 64,  "10  5   18  12  6   60  58  24  20  65  50  52  30  28  34  42  44  35  39"),
    Net("hydrocel", 128, "22  9   33  24  11  124 122 45  36  129 104 108 58  52  62  92  96  70  83"),
    Net("hydrocel", 256, "37  18  47  36  21  224 2   69  59  257 183 202 96  87  101 153 170 116 150"),
    Net("biosemi", 16,   "A1  A2  -   A5  A4  A3  -   A6  A7  A8  A9  A10 -   A13 A12 A11 -   A14 A16"),
    Net("biosemi", 32,   "A1  A30 A3  A4  A31 A27 A28 A7  A8  A32 A23 A24 A11 A12 A13 A19 A20 A15 A17"),
    Net("biosemi", 64,   "A1  B2  A7  A5  B6  B8  B10 A15 A13 B16 B18 B20 A23 A21 A31 B26 B28 A27 B32"),
    Net("biosemi", 128,  "C29 C16 D7  D4  C21 C4  C7  D23 D19 A1  B22 B26 D31 A7  A19 B4  B11 A15 A28"),
    Net("biosemi", 160,  "D9  C32 D32 D19 D4  C21 C12 E9  E4  A1  C7  B32 E18 A7  A19 B4  B17 A15 A28"),
    Net("biosemi", 256,  "E29 D32 F28 F7  E17 D27 D12 G11 G16 A1  C23 C18 G30 H19 A6  B18 C11 H29 B9"),
)
# fmt: on
NETS = {net.name: net for net in _ALL}


def net_named(name: str) -> Net | None:
    """As users and files spell it, such as `HydroCel GSN 256 1.0` or `biosemi64`."""
    text = name.lower()
    maker, size = re.search("biosemi|hydrocel|hcgsn|^egi", text), re.search("[0-9]{2,3}", text)
    if not maker or not size:
        return None
    sensors = int(size[0]) // 2 * 2  # 129 counts the reference
    return NETS.get(f"{'biosemi' if maker[0] == 'biosemi' else 'hydrocel'}-{sensors}")


def checked_net(name: str) -> str:
    if name.strip().lower() == NO_NET:
        return NO_NET
    if net := net_named(name):
        return net.name
    raise EegmonError(f'the net "{name}" is not one of {", ".join(NETS)} and {NO_NET}')


def choose_net(channels: Sequence[Channel], named: str | None = None) -> Net | None:
    """The net that a user or a file has named, or else the one that the labels fit."""
    labels = [channel.label for channel in channels if channel.defect != UNNAMED]
    if any(map(is_surely_scalp, labels)):
        return None
    if named:
        return net_named(named)
    if not any(split_label(label)[0] in ("VREF", "VERTEX") for label in labels):
        labels = [label for label in labels if not _is_plain_number(label)]
    return next((net for net in _ALL if _fits(net, labels)), None)


def choose_live_net(channels: Sequence[Channel], named: str | None = None) -> Net | None:
    """BioSemi's outlet sends its sockets whatever cap is on them, so a bed must be told."""
    net = choose_net(channels, named)
    return net if net and (named or net.is_egi) else None


def _is_plain_number(label: str) -> bool:
    name = numbered(label)
    return name is not None and name[0] in _PLAIN


def _fits(net: Net, labels: Sequence[str]) -> bool:
    names = [name for label in labels if (name := numbered(label)) and name[0] in set(_BANKS)]
    has_sockets = ("A", 3) in names or ("A", 4) in names
    if net.is_egi == has_sockets or net.size <= _LONGEST_DEPTH_ELECTRODE:
        return False
    if has_sockets and any(number > _BANK_SIZE for _, number in names):
        return False
    sensors = [label for label in labels if net.number_of(label)]
    if len({split_label(label)[1] for label in sensors}) > _MOST_REFERENCES:
        return False  # pairs along a grid
    numbers = {net.number_of(label) or 0 for label in sensors}
    if len(numbers) < _FEWEST_SENSORS * net.size:
        return False
    return _LAST_EIGHTH * net.size <= max(numbers) <= net.size + net.is_egi


def electrodes_of(net: Net, channels: Sequence[Channel]) -> dict[int, str]:
    """A label for each channel that stands for an electrode, and "" for the net's other sensors."""
    numbers = [net.number_of(channel.label) for channel in channels]
    if not any(channel.label.strip() for channel in channels):
        numbers = list(range(1, len(channels) + 1))
    electrodes = net.electrodes()
    has_cz = any(
        number == net.size + 1 and not channel.defect
        for number, channel in zip(numbers, channels, strict=True)
    )
    against_cz = net.is_egi and not has_cz
    named = {}
    for index, number in enumerate(numbers):
        if number and number <= net.size + net.is_egi:
            name = electrodes.get(number, "")
            named[index] = f"{name}-Cz" if against_cz and name not in ("", "Cz") else name
    return named
