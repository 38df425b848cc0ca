"""A consistent copy of a data folder, while a monitor goes on writing. It migrates nothing."""

import os
import re
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from monitor import system
from monitor.errors import EegmonError
from monitor.storage.folder import CREDENTIALS, USED_MODELS, DataFolder
from monitor.storage.schema import LOG, MIGRATIONS

_DRAFT = re.compile(r"\..+\.\d+\.part")


def back_up(folder: DataFolder, target: Path) -> None:
    folder.require_log()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise EegmonError(f"{target} exists already; name a new folder")
    target = target.resolve()
    _clear_drafts(folder, target.parent)
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with DataFolder(draft).locked(), folder.explained():
            for name in MIGRATIONS:
                with folder.open(name) as source, closing(sqlite3.connect(draft / name)) as copy:
                    source.backup(copy)
            for name in (USED_MODELS, CREDENTIALS):
                if (folder.path / name).is_dir():
                    shutil.copytree(folder.path / name, draft / name)
        if target.exists():
            target.rmdir()
        system.replace(draft, target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _clear_drafts(folder: DataFolder, place: Path) -> None:
    """What a killed backup left, here or where the last one went. One under way is locked."""
    note, places = folder.path / "last-backup", {place}
    with suppress(OSError):
        places.add(Path(os.fsdecode(note.read_bytes())))
    with suppress(OSError):
        note.write_bytes(os.fsencode(place))
    for draft in (found for each in places for found in each.glob(".*.part")):
        with suppress(OSError):
            if _DRAFT.fullmatch(draft.name) and (draft / LOG).is_file():
                with system.lock(draft) as is_abandoned:
                    pass  # on Windows, a folder cannot be removed under its lock
                if is_abandoned:
                    shutil.rmtree(draft)
