from functools import cache

import mne
import numpy as np
import pytest

from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import DOUBLE_BANANA, build_montage
from monitor.eeg.nets import NETS, checked_net, choose_live_net, choose_net
from monitor.eeg.recording import Channel
from monitor.errors import EegmonError


def channels(labels):
    return [Channel(label, 256) for label in labels]


def sockets(count):
    return [f"{'ABCDEFGH'[n // 32]}{n % 32 + 1}" for n in range(count)]


def sensors(count, spelling="E{}"):
    return [spelling.format(n) for n in range(1, count + 1)]


@cache
def directions(layout):
    """From the centre of the sphere that fits the sensors, in the order of their numbers."""
    places = mne.channels.make_standard_montage(layout).get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    fit = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1))[0]
    return {name: (it - fit[:3]) / np.linalg.norm(it - fit[:3]) for name, it in places.items()}


@pytest.mark.parametrize("name", NETS)
def test_each_sensor_lies_where_the_makers_layout_has_its_electrode(name):
    """The makers' coordinates, as MNE has them. Electrodes of the 10-20 system lie 36 degrees apart."""
    net = NETS[name]
    egi = {32: "32", 64: "65_1.0", 128: "129", 256: "257"}
    layout = f"GSN-HydroCel-{egi[net.size]}" if net.is_egi else f"biosemi{net.size}"
    true, places = directions("biosemi64"), list(directions(layout).values())
    for number, electrode in net.electrodes().items():
        place = places[number - 1]
        if net.is_egi:  # its coordinates are of a real head, not a sphere
            assert max(STANDARD_19, key=lambda it: place @ hydrocel_128(it)) == electrode
        else:
            assert np.degrees(np.arccos(min(1, place @ true[electrode]))) < 7
    assert len(net.electrodes()) == (15 if net.size == 16 else 19)


def hydrocel_128(electrode):
    """From EGI's own map of that net."""
    numbers = [22, 9, 33, 24, 11, 124, 122, 45, 36, 129, 104, 108, 58, 52, 62, 92, 96, 70, 83]
    return list(directions("GSN-HydroCel-129").values())[numbers[STANDARD_19.index(electrode)] - 1]


@pytest.mark.parametrize(
    ("labels", "name"),
    [
        ([*sensors(128), "Cz"], "hydrocel-128"),
        (sensors(129, "EEG E{:03}"), "hydrocel-128"),
        ([*sensors(256), "VREF", "ECG"], "hydrocel-256"),
        ([*sensors(64, "EEG {}"), "EEG VREF"], "hydrocel-64"),
        (sensors(124), "hydrocel-128"),
        (sensors(32), "hydrocel-32"),
        *(([*sockets(n), "EXG1", "Status"], f"biosemi-{n}") for n in (32, 64, 128, 160, 256)),
        ([f"1-{label}" for label in sockets(64)], "biosemi-64"),
    ],
)
def test_labels_tell_the_net_and_it_gives_the_whole_head(labels, name):
    net = choose_net(channels(labels))
    montage = build_montage(channels(labels), net)
    assert (net.name, [it.electrodes for it in montage.derivations]) == (name, list(DOUBLE_BANANA))


@pytest.mark.parametrize(
    "labels",
    [
        sensors(32, "EEG {:03}"),
        sensors(12),
        sensors(64, "A{}"),
        sockets(16),
        [f"E{n}-E{n + 1}" for n in range(1, 33)],
        sockets(96),
        [*STANDARD_19, *sockets(32)],
    ],
)
def test_no_net_is_guessed_from_less(labels):
    assert choose_net(channels(labels)) is None


def test_a_named_net_reads_plain_numbers_but_leaves_named_electrodes_alone():
    numbers = channels(sensors(64, "Ch{}"))
    assert build_montage(numbers, choose_net(numbers, "biosemi-64")).inputs[:2] == (0, 4)
    assert choose_net(channels(STANDARD_19), "biosemi-64") is None
    assert choose_net(channels(sensors(64)), "Geodesic Sensor Net 64 2.0") is None
    assert checked_net("GSN-HydroCel-129") == "hydrocel-128"
    with pytest.raises(EegmonError, match="biosemi-64"):
        checked_net("biosemi-48")


def test_a_bed_must_be_told_a_biosemi_cap():
    assert choose_live_net(channels(sockets(64))) is None
    assert choose_live_net(channels(sockets(64)), "biosemi-32").size == 32
