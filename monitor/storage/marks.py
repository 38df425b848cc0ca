"""What staff have marked on a stay's EEG."""

from dataclasses import astuple, dataclass
from typing import Literal

from monitor.storage.folder import DataFolder

MarkKind = Literal["seizure", "artifact", "unsure", "drug", "care"]


@dataclass(frozen=True)
class Mark:
    """A verdict on an alarm, a seizure that was missed, a drug, or a care activity."""

    id: str
    stay: str
    kind: MarkKind
    onset_t: float
    end_t: float
    note: str
    alarm: str | None
    who: str
    at: str


class Marks:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def save(self, mark: Mark) -> None:
        """A new verdict on an alarm replaces the old one."""
        with self._folder.writing() as db:
            db.execute(
                "INSERT OR REPLACE INTO marks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", astuple(mark)
            )

    def delete(self, stay: str, mark_id: str) -> bool:
        with self._folder.writing() as db:
            return (
                db.execute("DELETE FROM marks WHERE stay = ? AND id = ?", (stay, mark_id)).rowcount
                > 0
            )

    def of(self, stay: str) -> list[Mark]:
        with self._folder.open() as db:
            return [
                Mark(*row)
                for row in db.execute(
                    "SELECT * FROM marks WHERE stay = ? ORDER BY onset_t", (stay,)
                )
            ]
