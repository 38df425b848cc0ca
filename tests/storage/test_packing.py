import struct

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from monitor.files.open import open_eeg
from monitor.storage.packing import pack
from monitor.storage.unpacking import Packing, unpack

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=24)
ANY_BITS = arrays(np.uint32, SHAPES).map(lambda it: it.view(np.float32))
ON_A_GRID = st.builds(
    lambda counts, step, offset: (counts * step + offset).astype(np.float32),
    arrays(np.int16, SHAPES),
    st.floats(-1e20, 1e20),
    st.floats(-1e6, 1e6),
)


@given(st.lists(ANY_BITS | ON_A_GRID | arrays(np.float32, SHAPES), max_size=20))
def test_every_bit_comes_back(seconds):
    for second, packed in zip(seconds, pack(seconds), strict=True):
        back = unpack(*packed, second.shape[1])
        assert (back.shape, back.tobytes()) == (second.shape, second.tobytes())


def test_the_format_is_as_the_manual_gives_it():
    """Counts 0, 3, 2 are differenced once and folded. The last sample is one float above the grid."""
    head = struct.pack("<2d2B", 0.5, 10, 1, 0)
    content = head + bytes([0, 6, 1]) + bytes(9) + bytes([0, 0, 2]) + bytes(9)
    samples = unpack(2, zstandard.compress(content), 1)
    assert samples.ravel().tolist() == [5, 6.5, np.nextafter(np.float32(6), 7)]
    head = struct.pack("<4d4B", 1, 0, 2, 0, 0, 4, 0, 0)
    assert unpack(2, zstandard.compress(head + bytes([6, 2]) + bytes(14)), 2).tolist() == [[3, 8]]
    tabled = struct.pack("<I3f", 3, -1, 5, 7) + bytes([0, 4, 2, 1]) + bytes(12)
    assert unpack(1, zstandard.compress(tabled), 2).tolist() == [[-1, 5], [7, -1]]


def rounded_twice(shape):
    counts = np.random.default_rng(0).integers(-4, 4, shape).cumsum(axis=0)  # 3 bits a sample
    return (np.round(counts * 7.04 / 0.2) * 0.2).astype(np.float32)


def test_eeg_that_was_rounded_twice_costs_little_and_keeps_odd_values():
    second = rounded_twice((128, 19))
    second[:4, 0] = [-0.0, np.inf, np.nan, -np.nan]
    ((packing, content),) = pack([second])
    assert packing == Packing.TABLE and len(content) / second.size < 0.8
    assert unpack(packing, content, 19).tobytes() == second.tobytes()


def test_a_step_and_an_offset_for_each_channel_cost_little():
    rng = np.random.default_rng(0)
    counts = rng.integers(-8, 8, (256, 19)).cumsum(axis=0)  # 4 bits a sample
    second = (counts * rng.uniform(0.1, 2, 19) + rng.uniform(-900, 900, 19)).astype(np.float32)
    ((packing, content),) = pack([second])
    assert packing == Packing.GRID and len(content) / second.size < 0.8


@pytest.mark.parametrize("kind", [Packing.GRID, Packing.TABLE])
def test_any_damage_is_noticed_or_harmless(kind):
    whole = np.random.default_rng(0).integers(-99, 99, (32, 3)).astype(np.float32)
    second = whole if kind == Packing.GRID else rounded_twice((128, 3))
    ((packing, content),) = pack([second])
    assert packing == kind
    for at in range(len(content)):
        try:
            back = unpack(packing, content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :], 3)
        except ValueError:
            continue
        assert np.array_equal(back, second)


@pytest.mark.parametrize("name", ["chbmit", "children", "young-adults"])
def test_real_eeg_takes_about_a_byte_a_sample(real_data, name):
    recording, montage = open_eeg(sorted((real_data / name).rglob("*.edf"))[0])
    samples = np.concatenate([block for _, block in recording.with_gaps(montage.inputs)])
    seconds = np.split(samples[: 10 * int(montage.rate_hz)], 10)
    assert sum(len(content) for _, content in pack(seconds)) < 1.1 * 10 * seconds[0].size
