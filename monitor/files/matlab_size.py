"""How large a MATLAB file is once unpacked, found without unpacking it. EEGLAB's are such files."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10) == b"MATLAB 7.3"


def unpacked_bytes(path: Path) -> int:
    if is_hdf5(path):
        sizes = _dataset_sizes(path)
    else:
        with path.open("rb") as file:
            sizes = list(_packed_variable_sizes(file))
    return max(path.stat().st_size, sum(sizes))


def _dataset_sizes(path: Path) -> list[int]:
    import h5py

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sizes


def _packed_variable_sizes(file: BinaryIO) -> Iterator[int]:
    """Each variable begins with its type and size. A packed one does so again inside."""
    order = _BYTE_ORDERS.get(file.read(_HEADER_BYTES)[-2:])
    with suppress(struct.error, zlib.error):  # the end, or damage that the reader will name
        while order:
            kind, size = struct.unpack(f"{order}II", file.read(8))
            end = file.tell() + size
            if kind == _COMPRESSED:
                head = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                kind, size = struct.unpack(f"{order}II", head)
            if kind != _MATRIX:
                return
            yield size
            file.seek(end)
