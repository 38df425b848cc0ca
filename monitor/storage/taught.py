"""What learning leaves of a stay: the model that was turned on, and events to look at again."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

from monitor import system
from monitor.encoding import from_json, to_json
from monitor.storage.folder import USED_MODELS, DataFolder
from monitor.storage.marks import Verdict


@dataclass(frozen=True)
class Facts:
    """What taught a model, and what was said of it. One that the config names has no verdicts."""

    verdicts: tuple[Verdict, ...]
    summary: tuple[str, ...]


@dataclass(frozen=True)
class Suggestion:
    """An event that raised no alarm. `likeness` to the confirmed seizures runs from 0 to 1."""

    onset_t: int
    end_t: int
    likeness: float


class TaughtStore:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def save(self, stay: str, sha256: str, model: bytes, facts: Facts) -> None:
        row = (stay, sha256, model, to_json(facts))
        with self._folder.writing() as db:
            db.execute("INSERT OR REPLACE INTO taught VALUES (?, ?, ?, ?)", row)

    def load(self, stay: str, sha256: str) -> tuple[bytes, Facts] | None:
        query = "SELECT CAST(model AS BLOB), CAST(facts AS BLOB) FROM taught WHERE stay = ? AND sha256 = ?"
        with self._folder.open() as db:
            row = db.execute(query, (stay, sha256)).fetchone()
        return row and (row[0], from_json(row[1], Facts))

    def claim(self, sha256: str) -> bool:
        """True the first time only. It is an empty file, so that it outlasts a damaged database."""
        folder = self._folder.path / USED_MODELS
        folder.mkdir(exist_ok=True)
        try:
            (folder / sha256).touch(exist_ok=False)
        except FileExistsError:
            return False
        for path in (folder, folder.parent):
            system.sync(path)
        return True

    def keep_only(self, wanted: Iterable[tuple[str, str]]) -> None:
        """Of these stays, these models."""
        with self._folder.open() as db:
            unwanted = set(db.execute("SELECT stay, sha256 FROM taught")) - set(wanted)
        if unwanted:
            with self._folder.writing() as db:
                db.executemany("DELETE FROM taught WHERE stay = ? AND sha256 = ?", unwanted)

    def suggest(self, stay: str, suggestions: Sequence[Suggestion]) -> None:
        """They replace the stay's earlier ones."""
        rows = [(stay, *astuple(suggestion)) for suggestion in suggestions]
        with self._folder.writing() as db:
            db.execute("DELETE FROM suggestions WHERE stay = ?", (stay,))
            db.executemany("INSERT OR REPLACE INTO suggestions VALUES (?, ?, ?, ?)", rows)

    def suggestions(self, stay: str) -> list[Suggestion]:
        query = "SELECT onset_t, end_t, likeness FROM suggestions WHERE stay = ?"
        with self._folder.open() as db:
            return [Suggestion(*row) for row in db.execute(query, (stay,))]
