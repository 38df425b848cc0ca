"""A real outlet, with the time of each look given by the test."""

import time

import numpy as np
import pytest

from monitor.eeg.montage import build_montage
from monitor.ingest.discovery import connect, search
from monitor.ingest.inlet import Inlet
from simulators.outlet import open_outlet
from tests.support.amplifier import synthetic
from tests.support.processes import until


@pytest.fixture
def link(name):
    """An inlet that took a whole second at 100 s, and a way to send it more."""
    outlet = open_outlet(synthetic(name).spec)
    (sighting,) = until(lambda: [it for it in search() if it.name == name])
    stream, description = connect(sighting)
    inlet, sent = Inlet(stream, sighting, description, build_montage(description.channels)), [0]

    def send(count):
        sent[0] += count
        outlet.push_chunk(np.ones((count, sighting.channel_count), "f4"), sent[0] / 256)
        until(lambda: stream.samples_available() == count)

    until(outlet.have_consumers)
    time.sleep(0.1)
    send(256)
    inlet.pull(100.0)
    inlet.take()
    inlet.wanted = 256
    return inlet, send


def test_the_next_look_comes_before_the_next_second_is_whole(link):
    assert 100.5 < link[0].earliest_enough() < 100.9


def test_silence_counts_from_when_the_last_samples_came_and_not_from_the_look(link):
    inlet, send = link
    send(32)
    assert not inlet.has_enough(100.75)
    assert inlet.heard_s == pytest.approx(100 + 32 / 256)


def test_a_stall_of_the_monitor_is_no_silence_of_the_sender(link):
    inlet, send = link
    send(32)
    inlet.pull(110.0)
    assert inlet.heard_s > 109
