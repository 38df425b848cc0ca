"""Room on the disk: what is kept free for alarms, and a start when there is none."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from monitor.clock import Clock
from monitor.storage.admission_notes import private_memory
from monitor.storage.folder import CREDENTIALS, UNENDED, USED_MODELS, DataFolder
from monitor.storage.settings_copy import SETTINGS_COPY

log = logging.getLogger(__name__)

_MB = 2**20
_RESERVE_BYTES, _SMALLEST_RESERVE_BYTES = 16 * _MB, _MB
_LEAST_TO_START_BYTES = _MB // 2
_STAND_IN_BYTES = 128 * _MB


def least_free_bytes(folder: DataFolder) -> int:
    """With less, EEG waits, and the rest is for alarms."""
    return _reserve_bytes(folder) // 2


def keep_reserve(folder: DataFolder) -> None:
    """Others can fill the disk too, and even deleting EEG takes room. So a file holds some back."""
    with suppress(OSError):
        path, size = folder.path / "reserve", _reserve_bytes(folder)
        free = shutil.disk_usage(folder.path).free
        if free < least_free_bytes(folder):
            path.unlink()
        elif free > 2 * size and not path.exists():
            path.write_bytes(os.urandom(size))  # a disk may compress zeros


def kept_free_bytes(folder: DataFolder, room: int) -> float:
    """Of the room that EEG could take."""
    return min(max(0.1 * room, 3 * _reserve_bytes(folder)), 10e9)


@contextmanager
def folder_with_room(path: Path, clock: Clock) -> Iterator[DataFolder]:
    """Locked. If the disk stays full, it is one in memory that has only the users and the beds."""
    folder = DataFolder(path, clock)
    with ExitStack() as stack:
        if path.exists() or _has_room(path):
            stack.enter_context(folder.locked())
            keep_reserve(folder)
        memory = private_memory(folder, "stand-in")
        if _has_room(path):
            folder.stand_in_left = memory if memory and any(memory.iterdir()) else None
            if memory and not folder.stand_in_left:
                memory.rmdir()
        elif memory:
            log.error("the disk is full, so nothing will be kept", extra={"data_dir": str(path)})
            folder = _stand_in(folder, memory)
            stack.enter_context(folder.locked())
        yield folder


def _has_room(path: Path) -> bool:
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    return shutil.disk_usage(nearest).free >= _LEAST_TO_START_BYTES


def _stand_in(full: DataFolder, path: Path) -> DataFolder:
    """It begins as after a damaged log, so without a copy of the users nobody is let in."""
    folder = DataFolder(path, full.clock)
    folder.is_stand_in, folder.most_bytes = True, _STAND_IN_BYTES
    if folder.is_used:
        return folder
    for name in (USED_MODELS, CREDENTIALS):
        with suppress(OSError):
            shutil.copytree(full.path / name, path / name)
    with suppress(OSError):
        shutil.copy(full.path / UNENDED, path)
    if full.is_used:
        (path / SETTINGS_COPY).touch()
        with suppress(OSError):
            shutil.copy(full.path / SETTINGS_COPY, path)
    return folder


def _reserve_bytes(folder: DataFolder) -> int:
    share = shutil.disk_usage(folder.path).total // 16
    return max(_SMALLEST_RESERVE_BYTES, min(_RESERVE_BYTES, share))
