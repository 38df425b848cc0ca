"""The children of a data folder. One who was admitted twice is still one child."""

from monitor.alarms.stay import Stay
from monitor.review.history import History
from monitor.storage.folder import DataFolder
from monitor.storage.journal import latest_stays


def children_in(folder: DataFolder) -> dict[str, list[History]]:
    """Each one's stays that have stored scores, oldest first."""
    stored = {
        child: [it for it in stays if it.archive.extent(it.stay)]
        for child, stays in all_stays_in(folder).items()
    }
    return {child: stays for child, stays in stored.items() if stays}


def all_stays_in(folder: DataFolder) -> dict[str, list[History]]:
    """By child, oldest first, and pruned ones too."""
    children: dict[str, list[History]] = {}
    for stay in reversed(latest_stays(folder)):
        children.setdefault(_child_of(stay), []).append(History(folder, stay.id, stay))
    return children


def plain(name: str) -> str:
    """A spreadsheet drops the zeros in front of a number."""
    return " ".join(name.casefold().split()).lstrip("0") or name


def _child_of(stay: Stay) -> str:
    return f"patient {plain(stay.patient_id)}" if stay.patient_id else stay.id
