"""A simulated amplifier on real LSL, in a thread of the test."""

import threading
import uuid

from simulators.faults import afflict, parse_fault
from simulators.outlet import Sender, play
from simulators.patient import Patient
from simulators.profiles import PROFILES, dress


def stream_name():
    return f"test-{uuid.uuid4().hex[:10]}"


def synthetic(name, *faults, profile=None, speed=1, seizure_at=None, **patient):
    source = Patient(0, seizure_at, **patient).source(name, speed)
    source = dress(source, PROFILES[profile]) if profile else source
    return afflict(source, [parse_fault(fault) for fault in faults])


class Amplifier:
    def __init__(self, *sources, wait=True):
        self.senders = [Sender(it.spec, it.packets, wait_for_listener=wait) for it in sources]
        self._stop = threading.Event()
        self._thread = threading.Thread(target=play, args=(self.senders, self._stop))
        self._thread.start()

    def stop(self):
        self._stop.set()
        self._thread.join()
