import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.ingest.ring import RingBuffer


@given(st.integers(1, 12), st.lists(st.tuples(st.booleans(), st.integers(0, 14)), max_size=60))
def test_the_ring_equals_a_plain_list_across_wrap_around(capacity, steps):
    ring, plain, counter = RingBuffer(capacity, 2), [], 0
    for writes, count in steps:
        rows = [[at, -at] for at in range(counter, counter + count)]
        if not writes:
            assert ring.take(count).tolist() == plain[:count]
            del plain[:count]
        elif len(plain) + count > capacity:
            with pytest.raises(OverflowError):
                ring.write(np.array(rows, np.float32))
        else:
            ring.write(np.array(rows, np.float32).reshape(-1, 2))
            plain, counter = plain + rows, counter + count
        assert len(ring) == len(plain)
