import time
import tracemalloc
from contextlib import contextmanager


@contextmanager
def capped():
    """Far above what a small file needs, and far below what believing a wild header costs."""
    started_s = time.thread_time()
    tracemalloc.start()
    try:
        yield
    finally:
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak_bytes < 20e6
    assert time.thread_time() - started_s < 10
