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
    counts = Counter(names)
    contacts: set[int] = set()
    for run in _runs(names):
        beyond_the_head = len(run) >= _SHORTEST_BANK and not set(run.values()) <= _ON_THE_HEAD
        from_one = len(run) >= 3 and min(run.values())[1] == 1
        if beyond_the_head or (from_one and _doubles_the_scalp(run, counts, labels)):
            contacts.update(run)
    outside = {name for at, name in enumerate(names) if at not in contacts} & _CLINICAL
    if len(outside) >= _MOST_OF_A_CAP:  # its only F3 is its own, even in a row from F1 to F12
        contacts -= {at for at in contacts if names[at] in _CLINICAL and counts[names[at]] == 1}
    known = [name for name in names if name]
    if _has_a_bank(set(known)) and not any(map(is_surely_scalp, labels)):
        banks = {name[0] for name in known if name not in _CLINICAL}
        contacts.update(at for at, name in enumerate(names) if name and name[0] in banks)
    if ("", 3) in counts:  # so 01 and 02 are numbers, not O1 and O2
        contacts.update(at for at, name in enumerate(names) if name and not name[0])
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


def _doubles_the_scalp(
    run: dict[int, Name], counts: Counter[Name | None], labels: Sequence[str]
) -> bool:
    """A short strip, C1 to C4, beside a cap that has its own C3 and no C1."""
    repeated = [counts[name] > 1 for name in run.values()]
    return any(repeated) and not all(repeated) and any(map(is_surely_scalp, labels))


def _has_a_bank(names: set[Name]) -> bool:
    return any(
        all((letters, number + step) in names for step in range(_SHORTEST_BANK))
        for letters, number in names - _ON_THE_HEAD
        if len(letters) == 1
    )


def is_surely_scalp(label: str) -> bool:
    """No socket has such a name. Cz is not enough: EGI nets have one."""
    ends = parse_label(label)
    return ends is not None and (ends[0].startswith("Fp") or ends[0] in ("Fz", "Pz"))
