"""Telling sockets and depth contacts, which count C1, C2, C3, from places on the head."""

from collections import Counter
from collections.abc import Iterator, Sequence

from monitor.eeg.electrodes import OLD_NAMES, PLACES, STANDARD_19
from monitor.eeg.labels import numbered, parse_label

Name = tuple[str, int]

_ON_THE_HEAD = {numbered(name) for name in (*PLACES, *OLD_NAMES, "A1", "A2", "M1", "M2")}
_CLINICAL = {numbered(name) for name in (*STANDARD_19, "T3", "T4", "T5", "T6")} - {None}
_SHORTEST_BANK = 4
_MOST_OF_A_CAP = 10


def find_contacts(labels: Sequence[str]) -> set[int]:
    """The indices of labels that count contacts, whether or not they also read as an electrode."""
    names = [numbered(label) for label in labels]
    runs = list(_runs(names))
    contacts = {at for run in runs if _leaves_the_head(run) for at in run}
    if any(is_surely_scalp(label) for at, label in enumerate(labels) if at not in contacts):
        repeated = _repeated(labels)
        contacts |= {at for run in runs if _doubles_the_scalp(run, repeated) for at in run}
        contacts -= _the_caps_own(contacts, names) - repeated
    else:
        contacts |= _in_banks(names)
    if ("", 3) in names:  # so 01 and 02 are numbers, not O1 and O2
        contacts |= {at for at, name in enumerate(names) if name and not name[0]}
    return contacts


def _runs(names: Sequence[Name | None]) -> Iterator[dict[int, Name]]:
    """Neighbouring channels that count up under the same letters."""
    run: dict[int, Name] = {}
    for at, name in enumerate([*names, None]):
        if run and (name is None or run[at - 1] != (name[0], name[1] - 1)):
            yield run
            run = {}
        if name:
            run[at] = name


def _leaves_the_head(run: dict[int, Name]) -> bool:
    names = set(run.values())
    names_one_place_twice = {("T", 3), ("T", 7)} <= names
    return len(run) >= _SHORTEST_BANK and (names_one_place_twice or not names <= _ON_THE_HEAD)


def _repeated(labels: Sequence[str]) -> set[int]:
    """Those that read as the same electrode as another, as T3 and T7 do."""
    electrodes = {at: ends[0] for at, label in enumerate(labels) if (ends := parse_label(label))}
    counts = Counter(electrodes.values())
    return {at for at, electrode in electrodes.items() if counts[electrode] > 1}


def _doubles_the_scalp(run: dict[int, Name], repeated: set[int]) -> bool:
    """A short strip, C1 to C4, beside a cap that has its own C3 and no C1."""
    doubled = len(run.keys() & repeated)
    return len(run) >= 3 and min(run.values())[1] == 1 and 0 < doubled < len(run)


def _the_caps_own(contacts: set[int], names: Sequence[Name | None]) -> set[int]:
    """A cap's only F3 is its own, even in a row from F1 to F12."""
    outside = {name for at, name in enumerate(names) if at not in contacts} & _CLINICAL
    if len(outside) < _MOST_OF_A_CAP:
        return set()
    return {at for at in contacts if names[at] in _CLINICAL}


def _in_banks(names: Sequence[Name | None]) -> set[int]:
    """Among sockets in any order, only letters with none but clinical numbers are electrodes."""
    known = {name for name in names if name}
    has_a_bank = any(
        all((letters, number + step) in known for step in range(_SHORTEST_BANK))
        for letters, number in known - _ON_THE_HEAD
        if len(letters) == 1 and letters != "X"  # Nihon Kohden's spare inputs
    )
    banks = {name[0] for name in known - _CLINICAL if name} if has_a_bank else set()
    return {at for at, name in enumerate(names) if name and name[0] in banks}


def is_surely_scalp(label: str) -> bool:
    """No socket has such a name. Cz is not enough: EGI nets have one."""
    ends = parse_label(label)
    return ends is not None and (ends[0].startswith("Fp") or ends[0] in ("Fz", "Pz"))
