"""A small versioned file beside the log's database, for what must outlast that database."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

import msgspec

from monitor.encoding import DAMAGE, from_json, to_json
from monitor.errors import EegmonError
from monitor.files.atomic import write_private

log = logging.getLogger(__name__)

_FORMAT = 1


class Versioned(msgspec.Struct, kw_only=True):
    format: int = _FORMAT


_Content = TypeVar("_Content", bound=Versioned)


class SideFile(Generic[_Content]):
    """It is there for when the disk fails, so no failure of the disk raises an error here."""

    def __init__(self, path: Path, kind: type[_Content]) -> None:
        self.path = path
        self._kind = kind

    def remove_drafts(self) -> None:
        """A kill can leave one, which may name a patient."""
        for draft in self.path.parent.glob(f".{self.path.name}.*.part"):
            with suppress(OSError):
                draft.unlink()

    def read(self) -> _Content | None:
        """None if there is none. One that is damaged is copied aside, for an engineer."""
        text = b""
        try:
            text = self.path.read_bytes()
            if from_json(text, Versioned).format > _FORMAT:
                raise EegmonError(f"{self.path} is from a newer eegmon; upgrade eegmon")
            return from_json(text, self._kind)
        except FileNotFoundError:
            return None
        except (OSError, *DAMAGE):
            log.exception("a file cannot be read", extra={"file": self.path.name})
            with suppress(OSError):
                write_private(self.path.with_suffix(".damaged"), text)
            return None

    def write(self, content: _Content) -> bool:
        """False if the disk would not take it."""
        text = to_json(content).encode()
        with suppress(OSError):
            if self.path.read_bytes() == text:
                return True
        with suppress(OSError):
            write_private(self.path, text)
            return True
        return False

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()
