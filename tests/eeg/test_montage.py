import numpy as np
import pytest

from monitor.eeg.electrodes import STANDARD_19, parse_label
from monitor.eeg.montage import DOUBLE_BANANA, build_montage, montage_of
from monitor.eeg.recording import Channel
from monitor.eeg.units import microvolts_per

BANANA = [f"{plus}-{minus}" for plus, minus in DOUBLE_BANANA]


@pytest.mark.parametrize(
    ("label", "electrode"),
    [
        ("EEG Fp1-REF", "Fp1"),
        ("FP1-LE", "Fp1"),
        ("Fp1.", "Fp1"),
        ("POL T3", "T7"),
        ("T7", "T7"),
        (" eeg t6-Ref ", "P8"),
        ("Cz..", "Cz"),
    ],
)
def test_labels_name_their_electrode(label, electrode):
    assert parse_label(label)[0] == electrode


@pytest.mark.parametrize(
    "label", ["EEG Channel-1", "EEG EKG1-REF", "EEG C3P-REF", "Ch1", "Fp1 alpha", "T7-EMG", ""]
)
def test_other_labels_are_not_guessed(label):
    assert parse_label(label) is None


@pytest.mark.parametrize(
    ("unit", "size"),
    [(it, 1) for it in ("uV", "\u00b5V", "\u03bcV", "UV", "microvolts", "\u00c2\u00b5V", "-6", "")]
    + [
        ("mV", 1e3),
        ("millivolt", 1e3),
        ("V", 1e6),
        ("Volts", 1e6),
        ("0", 1e6),
        ("nV", 1e-3),
        ("bpm", None),
        ("uS", None),
    ],
)
def test_every_spelling_of_a_voltage(unit, size):
    assert microvolts_per(unit) == size


def derived(labels, potentials):
    """What a montage makes of channels that truly measure these potentials."""
    montage = montage_of(labels, 256)
    ends = [parse_label(labels[at]) for at in montage.inputs]
    inputs = np.array([potentials[plus] - potentials.get(minus, 0) for plus, minus in ends])
    return dict(zip(montage.names, inputs @ montage.weights(), strict=True))


@pytest.mark.parametrize(
    "labels",
    [
        list(reversed(STANDARD_19)),
        BANANA,
        [f"{minus}-{plus}" for plus, minus in DOUBLE_BANANA],
        [f"{name}-Cz" for name in STANDARD_19 if name != "Cz"],
        [*BANANA, "P7-T7", "T7-FT9", "T8-P8"],
    ],
)
def test_any_wiring_gives_the_same_double_banana(labels):
    potentials = {name: 2.0**at for at, name in enumerate(STANDARD_19)}
    assert derived(labels, potentials) == {
        f"{a}-{b}": potentials[a] - potentials[b] for a, b in DOUBLE_BANANA
    }


def test_sparse_montages_use_the_pairs_that_they_have():
    newborn = montage_of(["Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2", "Cz"], 256).names
    assert {"Fp1-T7", "T7-O1", "Fp2-C4", "C4-O2"} < set(newborn)
    assert montage_of(["TP9", "AF7", "AF8", "TP10", "Right AUX"], 256).names == [
        "AF7-TP9",
        "AF8-TP10",
    ]
    assert montage_of(["EEG"], 125).names == ["EEG"]


def test_connector_names_are_not_taken_for_electrodes():
    montage = montage_of([f"{bank}{n}" for bank in "ABCDEF" for n in range(1, 33)], 256)
    assert not montage.derivations
    assert montage.problem("name them").endswith("not a place on the head); name them")


def test_what_is_left_out_has_a_reason():
    others = [
        Channel("Counter", 256),
        Channel("ECG", 256),
        Channel("O1", 256, "g"),
        Channel("O2", 128),
        Channel("C3", 256),
    ]
    montage = build_montage([Channel("C3", 256), Channel("P3", 256), *others])
    assert montage.names == ["C3-P3"]
    for at, words in enumerate(["counter", "ECG", "not a voltage", "rate differs", "repeats"], 2):
        assert words in montage.left_out[at]
