"""How the inner loops are compiled, and cached so that the cache can only ever save time.

It uses private parts of numba. The public `cache=True` runs damaged machine code, keeps a constant
that has changed in another file, and raises when the disk is full. Each would stop or falsify the
scoring. numba's version is pinned, and tests/dsp/test_compiled.py fails if these parts change.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGES_WITH_CONSTANTS = ("dsp", "eeg", "detection", "patterns")


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. NaN and infinity keep their meaning."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write the cache
        store = _Cache(function)
        stamp = _sources_digest(), store._impl.locator.get_source_stamp()
        store._cache_file = _CheckedFiles(store.cache_path, store._impl.filename_base, stamp)
        compiled._cache = store
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """For a loop that kernels call with constant lengths: it is compiled for those, in each."""
    return cast(_Function, numba.njit(inline="always")(function))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> object:
        """numba would first import all that it can compile, which takes longer than the loading."""
        rtsys.initialize(context)
        with suppress(OSError):
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            self._save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """numba would run damaged machine code, and fail on an index that it cannot read."""

    def save(self, key: object, compiled: object) -> None:
        content = serialize.dumps(compiled)
        super().save(key, (self._checksum(key, content), content))

    def load(self, key: object) -> object:
        with suppress(Exception):  # damage can show as any error
            checksum, content = super().load(key)
            if checksum == self._checksum(key, content):
                return pickle.loads(content)
        return None

    def _load_index(self) -> dict[object, str]:
        with suppress(Exception):
            index = dict(super()._load_index())
            if all(name.endswith(".nbc") and Path(name).name == name for name in index.values()):
                return index
        return {}

    def _checksum(self, key: object, content: bytes) -> bytes:
        return hashlib.sha256(repr((self._source_stamp, key)).encode() + content).digest()


@cache
def _sources_digest() -> str:
    """A kernel holds the constants that it uses, and numba notices changes only in its own file."""
    digest = hashlib.sha256(np.__version__.encode())
    for package in _PACKAGES_WITH_CONSTANTS:
        for source in sorted((Path(__file__).parents[1] / package).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
