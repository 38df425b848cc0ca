"""A simulated amplifier on real LSL, in a thread of the test."""

import threading
import uuid
from itertools import repeat

import numpy as np

from monitor.eeg.electrodes import STANDARD_19
from simulators.faults import afflict, parse_fault
from simulators.outlet import Sender, play
from simulators.patient import Patient
from simulators.profiles import PROFILES, dress
from simulators.source import source_of


def stream_name():
    return f"test-{uuid.uuid4().hex[:10]}"


def synthetic(name, *faults, profile=None, speed=1, seizure_at=None, **patient):
    source = Patient(0, seizure_at, **patient).source(name, speed)
    source = dress(source, PROFILES[profile]) if profile else source
    return afflict(source, [parse_fault(fault) for fault in faults])


def endless_seizure(name, speed):
    """Ten seconds of one, over and over, so that it has no lull. It stays on the right."""
    right = [label[-1] in "2468" for label in STANDARD_19]
    stretch = np.where(right, Patient(0, 0, 25).record(20), Patient(0).record(20))[10 * 256 :]
    return source_of(name, list(STANDARD_19), 256, repeat((0.0, stretch)), speed)


class Amplifier:
    def __init__(self, *sources, wait=True):
        self.senders = [Sender(it.spec, it.packets, wait_for_listener=wait) for it in sources]
        self._stop = threading.Event()
        self._thread = threading.Thread(target=play, args=(self.senders, self._stop))
        self._thread.start()

    def stop(self):
        self._stop.set()
        self._thread.join()
