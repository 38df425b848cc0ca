import numpy as np
import pytest

from monitor.eeg.coverage import head_words, omission
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.labels import parse_label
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
        *((it, "T7") for it in ("T7/T3", "T3/T7-Ref", "EEG T7 (T3)", "T3A1", "T3 - A1", "T3 EEG")),
        *((it, "O1") for it in ("01", "EEG 01-REF", "O1Avg", "O1 (uV)", "1-O1", "POL EEG O1")),
        *(
            (f"Fp1{it}", "Fp1")
            for it in ("-(M1+M2)/2", "-A1+A2", "-BN", "A1", "M2", "-0V", "[Ref]")
        ),
        ("EEG Fp1-(M1+M2)/", "Fp1"),
        ("Fp1-linked ears", "Fp1"),
    ],
)
def test_labels_name_their_electrode(label, electrode):
    assert parse_label(label)[0] == electrode


@pytest.mark.parametrize(
    "label",
    ["EEG Channel-1", "EEG EKG1-REF", "EEG C3P-REF", "Ch1", "Fp1 alpha", "T7-EMG", "", "C101"],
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
        [it.replace("-", "") for it in BANANA],
        [it.replace("O", "0").replace("T7", "T7/T3").replace("P8", "T6/P8") for it in BANANA],
        [f"{name}-(C3+C4)/2" for name in STANDARD_19],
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
        assert words in montage.why_not(at)


def bank(letter, count, prefix=""):
    return [f"{prefix}{letter}{n}" for n in range(1, count + 1)]


@pytest.mark.parametrize("scalp_first", [True, False])
@pytest.mark.parametrize(
    "contacts",
    [
        bank("B", 6, "POL "),
        bank("T", 6),
        bank("T", 8),
        bank("C", 8) + bank("F", 12) + bank("A", 10),
        bank("C", 4) + bank("O", 6) + bank("P", 4),
        bank("O", 2, "POL ") + bank("LAH", 8),
        [f"C{n}-C{n + 1}" for n in range(1, 9)],
    ],
)
def test_extra_contacts_do_not_displace_the_scalp(contacts, scalp_first):
    labels = [*STANDARD_19, *contacts] if scalp_first else [*contacts, *STANDARD_19]
    montage, first = montage_of(labels, 256), 0 if scalp_first else len(contacts)
    assert (montage.names, montage.inputs) == (BANANA, tuple(range(first, first + 19)))


def test_a_sorted_cap_is_no_row_of_contacts():
    cap = {*STANDARD_19, *bank("F", 12), *bank("C", 6), *bank("P", 10)}
    assert montage_of(sorted(cap, key=lambda it: (it[0], len(it), it)), 256).names == BANANA


@pytest.mark.parametrize(
    "labels",
    [
        bank("A", 10) + bank("C", 6) + bank("F", 8),
        bank("A", 8) + bank("FP", 8) + bank("F", 8),
        bank("LA", 10) + bank("T", 10),
        sorted(bank("C", 12) + bank("P", 4)),
        [f"EEG {n:02}" for n in range(1, 20)],
    ],
)
def test_contacts_alone_are_no_scalp(labels):
    assert not montage_of(labels, 256).derivations


def test_a_few_scalp_electrodes_are_found_among_contacts():
    assert montage_of([*bank("B", 8), "C3", "O1", "C4", "O2"], 256).names == ["C3-O1", "C4-O2"]


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (Channel("X17", 256), "X17: not a known scalp electrode. If that is scalp EEG, name them"),
        (Channel("O2", 512), "O2: its rate differs"),
        (Channel("O2", 256, kind="MISC"), 'O2: its type is "MISC"'),
        (Channel("O2-A2", 256), "O2-A2: no neighbour has the same reference"),
        (Channel("O2", 256, defect="its range is not usable"), "O2: its range"),
    ],
)
def test_what_may_be_scalp_eeg_is_named_unless_the_head_is_whole(channel, words):
    others = [Channel(label, 256) for label in (*STANDARD_19, "ECG", "A1", "Photic")]
    whole = omission(build_montage([*others, channel]), "name them")
    assert "other channels give" in whole if channel.label == "O2-A2" else whole is None
    del others[STANDARD_19.index("O2")]
    assert omission(build_montage(others), "name them") is None
    assert words in omission(build_montage([*others, channel]), "name them")


def test_the_head_is_told_in_pairs_and_sides():
    left = montage_of(["Fp1", "F7", "T7", "O1"], 256).derivations
    assert head_words(left) == "2 of 18 pairs and 1 other, none on the right"
