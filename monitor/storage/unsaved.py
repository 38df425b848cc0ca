"""Entries that the log's database would not take, kept in a file beside it until it does."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

import msgspec

from monitor.errors import EegmonError
from monitor.storage.entry import Entry
from monitor.storage.folder import DataFolder

log = logging.getLogger(__name__)

_FORMAT = 1


class UnsavedFile:
    def __init__(self, folder: DataFolder) -> None:
        self._path = folder.path / "unsaved.json"

    def read(self) -> list[Entry]:
        try:
            content = json.loads(self._path.read_bytes())
            if content["format"] > _FORMAT:
                raise EegmonError(f"{self._path} is from a newer eegmon; upgrade eegmon")
            return msgspec.convert(content["entries"], list[Entry])
        except FileNotFoundError:
            return []
        except (OSError, ValueError, LookupError, TypeError, msgspec.ValidationError):
            log.exception("what was not stored cannot be read")
            with suppress(OSError):
                self._path.replace(self._path.with_suffix(".damaged"))
            return []

    def write(self, entries: Sequence[Entry]) -> bool:
        content = {"format": _FORMAT, "entries": [asdict(entry) for entry in entries]}
        draft = self._path.with_suffix(".part")
        try:
            with draft.open("w") as file:
                json.dump(content, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            return False
        return True

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()
