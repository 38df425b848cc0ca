"""A note of who is in each bed, outside the data folder. On Linux no failure of a disk can stop it.

After a crash, a database that lost an admission looks like one that lost nothing. This tells them
apart. It holds only hashes, as the names of empty files.
"""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path

from monitor import system
from monitor.storage.folder import DataFolder


def private_memory(folder: DataFolder, purpose: str = "") -> Path | None:
    """A folder that only this user can read, which is the same for each run on this data."""
    return system.private_memory(f"eegmon-{_digest(folder.path.resolve())}-{purpose}".rstrip("-"))


class AdmissionNotes:
    def __init__(self, folder: DataFolder) -> None:
        self._path = private_memory(folder)
        notes = self._path.iterdir() if self._path else ()
        self._noted = {note.stem: note.suffix[1:] for note in notes}

    def agrees(self, bed: str, facts: object) -> bool | None:
        """Whether these are the facts last noted of the bed. None if that is not known.

        A note on a disk may have failed together with the database, so it can only disagree.
        """
        noted = self._noted.get(_digest(bed))
        if noted is not None and noted != _digest(facts):
            return False
        return True if noted and self._path and system.is_in_memory(self._path) else None

    def note(self, bed: str, facts: object) -> None:
        """If a step fails there is no note, which is safe: the bed will ask."""
        if not self._path:
            return
        key = _digest(bed)
        with suppress(OSError):
            (self._path / f"{key}.{self._noted.get(key)}").unlink(missing_ok=True)
            self._noted[key] = _digest(facts)
            (self._path / f"{key}.{self._noted[key]}").touch()

    def remove(self) -> None:
        if self._path:
            shutil.rmtree(self._path, ignore_errors=True)


def _digest(facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:20]
