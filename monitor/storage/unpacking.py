"""A second of EEG from its stored bytes. These are stored formats; docs/architecture.md has them."""

from enum import IntEnum

import numpy as np
import zstandard
from numpy.typing import NDArray

from monitor.eeg.recording import Doubles, Floats

Words = NDArray[np.int32]

MOST_DIFFERENCES = 3
NEIGHBOURED = 4
"""Added to the order of counts from which those of the channel before were taken."""
GRID_BYTES = 18
"""For each channel: its step and origin, and how often its counts and its rests were differenced."""


class Packing(IntEnum):
    RAW = 0
    TABLE = 1
    GRID = 2


def bits_on_grid(counts: Words, grids: Doubles) -> Words:
    """Packing uses this too, and stores what it misses. So any grid gives each bit back."""
    with np.errstate(over="ignore"):
        values = counts + grids[:, 1:]
        values *= grids[:, :1]
        return values.astype(np.float32).view(np.int32)


def unpack(packing: int, content: bytes, channels: int) -> Floats:
    """Shaped (samples, channels). Raises ValueError if it is damaged."""
    if Packing(packing) == Packing.RAW:
        return np.frombuffer(content, "<f4").reshape(-1, channels)
    content = _decompressed(content)
    read = _from_table if packing == Packing.TABLE else _from_grid
    return read(content, channels).view(np.float32).T.copy()


def _decompressed(frames: bytes) -> bytes:
    decompressor = zstandard.ZstdDecompressor()
    parts: list[bytes] = []
    while frames or not parts:
        frame = decompressor.decompressobj()
        try:
            parts.append(frame.decompress(frames))
        except zstandard.ZstdError as error:
            raise ValueError(str(error)) from None
        if not frame.eof:
            raise ValueError("a frame is cut short")
        frames = frame.unused_data
    return b"".join(parts)


def _unfolded(planes: NDArray[np.uint8]) -> Words:
    """From the four bytes of numbers in zigzag form, which lie along the first axis."""
    folded = planes[0].astype(np.uint32)
    for byte in range(1, 4):
        if planes[byte].any():
            folded |= planes[byte].astype(np.uint32) << (8 * byte)
    words: Words = ((folded >> 1) ^ -(folded & 1)).view(np.int32)
    return words


def _from_table(content: bytes, channels: int) -> Words:
    table = np.frombuffer(content, "<i4", int.from_bytes(content[:4], "little"), 4)
    planes = np.frombuffer(content, np.uint8, offset=4 + table.nbytes).reshape(4, channels, -1)
    places = _unfolded(planes).cumsum(axis=1)
    if places.min() < 0 or places.max() >= len(table):
        raise ValueError("a sample is not in the table")
    return np.asarray(table[places], np.int32)


def _from_grid(content: bytes, channels: int) -> Words:
    grids = np.frombuffer(content, "<f8", 2 * channels).reshape(channels, 2)
    orders = np.frombuffer(content, np.uint8, 2 * channels, grids.nbytes)
    planes = np.frombuffer(content, np.uint8, offset=GRID_BYTES * channels).reshape(
        2, 4, channels, -1
    )
    words = _unfolded(planes.swapaxes(0, 1)).reshape(2 * channels, -1)
    for order in range(MOST_DIFFERENCES):
        rows = orders % NEIGHBOURED > order
        words[rows] = words[rows].cumsum(axis=1, dtype=np.int32)
    for row in np.flatnonzero(orders >= NEIGHBOURED).tolist():
        words[row] += words[row - 1]
    return bits_on_grid(words[:channels], grids) + words[channels:]
