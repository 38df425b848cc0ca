"""The stretches of EEG that were drawn for readers, and who has answered each."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Literal

from monitor.errors import EegmonError, NotFoundError
from monitor.record.mark import Mark
from monitor.storage.folder import DataFolder
from monitor.storage.marks import write_mark

STRETCH_S = 60
StretchKind = Literal["alarmed", "near", "quiet"]


@dataclass(frozen=True)
class Stretch:
    """It was one of a `pool` of its kind: those unread, and stored in the pool's span.

    One that is to be read `twice` is handed to a second reader too.
    """

    id: str
    stay: str
    from_t: int
    kind: StretchKind
    stored_s: float
    pool: int
    pool_from_s: float
    pool_to_s: float
    twice: bool

    @property
    def to_t(self) -> int:
        return self.from_t + STRETCH_S


class Stretches:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def all(self) -> list[Stretch]:
        """In the order in which they were drawn."""
        with self._folder.open() as db:
            return [Stretch(*row) for row in db.execute("SELECT * FROM stretches ORDER BY rowid")]

    def find(self, stretch_id: str) -> Stretch:
        with self._folder.open() as db:
            for row in db.execute("SELECT * FROM stretches WHERE id = ?", (stretch_id,)):
                return Stretch(*row)
        raise NotFoundError("there is no such stretch")

    def answers(self) -> dict[str, dict[str, str]]:
        """For each stretch that has any: when each reader answered."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        with self._folder.open() as db:
            for stretch_id, who, at in db.execute("SELECT * FROM answers"):
                found[stretch_id][who] = at
        return dict(found)

    def add(self, drawn: Iterable[Stretch]) -> None:
        query = "INSERT OR IGNORE INTO stretches VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
        with self._folder.writing() as db:
            db.executemany(query, map(astuple, drawn))

    def answer(self, stretch: Stretch, who: str, at: str, marks: Iterable[Mark]) -> None:
        query = "INSERT OR IGNORE INTO answers VALUES (?, ?, ?)"
        with self._folder.writing() as db:
            if not db.execute(query, (stretch.id, who, at)).rowcount:
                raise EegmonError("you have answered this stretch; change your marks in Review")
            for mark in marks:
                write_mark(db, mark)
