"""The children of a data folder. One who was admitted twice is still one child."""

from monitor.alarms.stay import Stay
from monitor.review.history import History
from monitor.storage.folder import DataFolder
from monitor.storage.journal import latest_stays


def children_in(folder: DataFolder) -> dict[str, list[History]]:
    """Each one's stays that have stored scores, oldest first."""
    children: dict[str, list[History]] = {}
    for stay in reversed(latest_stays(folder)):
        history = History(folder, stay.id, stay)
        if history.archive.extent(stay.id):
            children.setdefault(_child_of(stay), []).append(history)
    return children


def _child_of(stay: Stay) -> str:
    return f"patient {stay.patient_id.strip().casefold()}" if stay.patient_id else stay.id
