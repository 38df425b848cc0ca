"""Seconds of EEG made small, with no bit lost.

Most EEG is an amplifier's counts, scaled and shifted for each channel. Finding that grid again is
what a general compressor cannot do; the rest is left to Zstandard.
"""

from collections.abc import Sequence

import numpy as np
import zstandard
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Doubles, Floats
from monitor.storage.unpacking import MOST_DIFFERENCES, NEIGHBOURED, Packing, Words, bits_on_grid

Bytes = NDArray[np.uint8]
Packed = tuple[Packing, bytes]

_POOR_FIT_BYTES = 0.4
"""For each sample, beyond its count's low byte."""
_SECONDS_AT_ONCE = 16
"""More fall out of the processor's cache."""
_NOISE = 2.0**-21
"""Of a channel's largest value. A change under this is rounding, and not a step."""
_FINEST_SHARE = 8
"""The smallest change within a second may be this many steps."""
_LARGEST_UV = 1e30


def pack(seconds: Sequence[Floats]) -> list[Packed]:
    """Each is shaped (samples, channels). Those of one shape are done together, which is faster."""
    compressor = zstandard.ZstdCompressor(1, write_checksum=True)
    alike: dict[tuple[int, ...], list[int]] = {}
    for at, second in enumerate(seconds):
        alike.setdefault(second.shape, []).append(at)
    packed: dict[int, Packed] = {}
    for places in alike.values():
        for first in range(0, len(places), _SECONDS_AT_ONCE):
            some = places[first : first + _SECONDS_AT_ONCE]
            waves = np.array([seconds[at].T for at in some], np.float32, order="C")
            packed.update(zip(some, _pack_alike(waves, compressor), strict=True))
    return [packed[at] for at in range(len(seconds))]


def compile_packing() -> None:
    pack([np.zeros((2, 2), np.float32)])


def _pack_alike(waves: Floats, compressor: zstandard.ZstdCompressor) -> list[Packed]:
    """`waves` is shaped (seconds, channels, samples)."""
    rows = waves.reshape(-1, waves.shape[2])
    grids, counts = _find_grids(rows)
    rests = rows.view(np.int32) - bits_on_grid(counts, grids)
    orders, planes = _into_planes(counts, rests, waves.shape[1])
    packed = []
    for at, grid in enumerate(grids.astype("<f8").reshape(len(waves), -1)):
        # A frame has one table of codes, and the counts' low bytes are unlike all else.
        head, low, high = grid.tobytes() + orders[at].tobytes(), planes[at, 0], planes[at, 1:]
        frames = [compressor.compress(part) for part in (head, low.data, high.data)]
        best = Packing.GRID, b"".join(frames)
        if len(frames[-1]) > _POOR_FIT_BYTES * waves[at].size and grid.any():
            tabled = b"".join(compressor.compress(part) for part in _as_table(waves[at]))
            best = min(best, (Packing.TABLE, tabled), key=lambda it: len(it[1]))
        packed.append(best)
    return packed


def _as_table(waves: Floats) -> tuple[bytes, bytes, bytes]:
    """For EEG that was rounded twice: its steps are uneven, but it has few different values."""
    keys, places = np.unique(_ordered(waves.view(np.int32)), return_inverse=True)
    changes = np.diff(places.reshape(waves.shape), prepend=0).ravel()
    planes = ((changes << 1) ^ (changes >> 63)).astype("<u4").view(np.uint8).reshape(-1, 4).T
    head = len(keys).to_bytes(4, "little") + _ordered(keys).astype("<i4").tobytes()
    return head, planes[0].tobytes(), planes[1:].tobytes()


def _ordered(bits: Words) -> Words:
    """Floats' bits as numbers that sort as the floats do, and back."""
    return bits ^ ((bits >> 31) & 0x7FFFFFFF)


@kernel
def _find_grids(rows: Floats) -> tuple[Doubles, Words]:
    """Each row's step and origin, and its counts from there. All are 0 if it has no steps."""
    grids, counts = np.zeros((len(rows), 2)), np.zeros(rows.shape, np.int32)
    changes, step = np.empty(rows.shape[1] - 1, np.float32), 0.0
    for row in range(len(rows)):
        wave = rows[row]
        for at in range(len(changes)):
            changes[at] = wave[at + 1] - wave[at]
        step = _step_of(wave, changes, step)
        if step:
            per_uv, total = np.float32(1 / step), 0
            for at in range(len(changes)):
                total += int(np.rint(changes[at] * per_uv))
                counts[row, at + 1] = total
            _fit(wave, counts[row], grids[row])
    return grids, counts


@kernel
def _step_of(wave: Floats, changes: Floats, last_step: float) -> float:
    """Channels mostly share their step, so the last one is tried first."""
    if last_step and _fits(changes, last_step) and _has_single_steps(changes, last_step):
        return last_step
    top, least = 0.0, _LARGEST_UV
    for value in wave:
        if not abs(value) < _LARGEST_UV:
            return 0.0
        top = max(top, abs(value))
    for change in changes:
        if _NOISE * top < abs(change) < least:
            least = abs(change)
    for share in range(1, _FINEST_SHARE + 1 if least < _LARGEST_UV else 0):
        step = _refined(changes, _refined(changes, least / share, 8), 64)
        if _fits(changes, step):
            return step
    return 0.0


@kernel
def _fits(changes: Floats, step: float) -> bool:
    per_uv, misfits = np.float32(1 / step), 0
    for at in range(len(changes)):
        steps = changes[at] * per_uv
        near = (abs(steps - np.rint(steps)) < np.float32(0.2)) & (abs(steps) < np.float32(2**20))
        misfits += not near
    return misfits == 0


@kernel
def _has_single_steps(changes: Floats, step: float) -> bool:
    """If not, the true step may be a multiple."""
    low, high, singles = np.float32(0.5 * step), np.float32(1.5 * step), 0
    for at in range(len(changes)):
        singles += (abs(changes[at]) > low) & (abs(changes[at]) < high)
    return singles > 0


@kernel
def _refined(changes: Floats, step: float, most_steps: int) -> float:
    """From the changes that are small enough for a rough step to count."""
    per_uv, most = np.float32(1 / step), np.float32(most_steps)
    moved = steps = np.float32(0)
    for at in range(len(changes)):
        count = np.rint(abs(changes[at]) * per_uv)
        moved += abs(changes[at]) if count <= most else np.float32(0)
        steps += count if count <= most else np.float32(0)
    return float(moved / steps) if steps and moved else step


@kernel
def _fit(wave: Floats, counts: Words, grid: Doubles) -> None:
    """Least squares. An origin near a whole or half step is taken to be one, so that 0 stays 0."""
    sum_c = sum_w = sum_cc = sum_cw = 0.0
    for at in range(len(wave)):
        count, value = np.float64(counts[at]), np.float64(wave[at]) - np.float64(wave[0])
        sum_c, sum_w = sum_c + count, sum_w + value
        sum_cc, sum_cw = sum_cc + count * count, sum_cw + count * value
    size = len(wave)
    step = (sum_cw - sum_c * sum_w / size) / (sum_cc - sum_c * sum_c / size)
    origin = (wave[0] + sum_w / size) / step - sum_c / size
    half = np.rint(2 * origin) / 2
    if abs(origin - half) < 0.01:
        along = sum_cw + half * sum_w + wave[0] * (sum_c + half * size)
        step, origin = along / (sum_cc + 2 * half * sum_c + half * half * size), half
    if np.isfinite(step) and np.isfinite(origin):
        grid[0], grid[1] = step, origin


@kernel
def _into_planes(counts: Words, rests: Words, channels: int) -> tuple[Bytes, Bytes]:
    """For each second: how often each row was differenced, and each of the eight bytes apart."""
    seconds, samples = len(counts) // channels, counts.shape[1]
    orders = np.zeros((seconds, 2, channels), np.uint8)
    planes = np.zeros((seconds, 8, channels, samples), np.uint8)
    spare = np.empty(samples, np.int32)
    for row in range(len(counts) - 1, -1, -1):
        second, channel = row // channels, row % channels
        if channel and _follows(counts[row], counts[row - 1]):
            orders[second, 0, channel] = NEIGHBOURED
            for at in range(samples):
                counts[row, at] -= counts[row - 1, at]
        for part in range(2):
            words = rests[row] if part else counts[row]
            if _size(words):
                orders[second, part, channel] += _difference(words, spare)
                for byte in range(4):
                    plane = planes[second, 4 * part + byte, channel]
                    for at in range(samples):
                        plane[at] = ((words[at] << 1) ^ (words[at] >> 31)) >> (8 * byte) & 255
    return orders, planes


@kernel
def _follows(counts: Words, neighbour: Words) -> bool:
    """Electrodes with one reference share much of their signal."""
    alone = together = 0
    for at in range(len(counts) - 1):
        change = counts[at + 1] - counts[at]
        alone += abs(change)
        together += abs(change - neighbour[at + 1] + neighbour[at])
    return together < alone


@kernel
def _difference(words: Words, spare: Words) -> int:
    """In place, for as long as that makes them smaller."""
    size = _size(words)
    for order in range(MOST_DIFFERENCES):
        spare[0] = words[0]
        for at in range(len(words) - 1):
            spare[at + 1] = words[at + 1] - words[at]
        smaller = _size(spare)
        if smaller >= size:
            return order
        size = smaller
        for at in range(len(words)):
            words[at] = spare[at]
    return MOST_DIFFERENCES


@kernel
def _size(words: Words) -> float:
    total = np.float32(0)
    for at in range(len(words)):
        total += abs(np.float32(words[at]))
    return float(total)
