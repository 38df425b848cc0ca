"""Files that appear whole or not at all, even after a power cut."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from monitor import system


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if the block ends well.

    A `private` file is for its owner alone, in a folder that is there already.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.unlink(missing_ok=True)
        if private:
            draft.touch(0o600)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        system.sync(draft)
        system.replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def write_private(path: Path, content: bytes) -> None:
    with replacing(path, private=True) as draft:
        draft.write_bytes(content)
