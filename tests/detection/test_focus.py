"""The side of a seizure: named on clear evidence, steady, and where its channels are."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.detection.focus import Locator
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of

PAIRS = montage_of(STANDARD_19, 256).derivations
EEG = np.random.default_rng(0).normal(size=(512, len(PAIRS)))


def side_of(name):
    """Odd electrodes are on the left, and even ones on the right."""
    last = name[-1]
    return "midline" if last == "z" else "left" if int(last) % 2 else "right"


SIDES = np.array([side_of(pair.name) for pair in PAIRS])


def after(locator, left, right, midline=-5, seconds=10, off=()):
    scores = np.select([SIDES == "left", SIDES == "right"], [left, right], midline)
    for _ in range(seconds):
        locator.add(scores.astype(float), ~np.isin(SIDES, off))
    return locator.locate(EEG)


@pytest.mark.parametrize(
    ("scores", "side"),
    [
        ((2, -1), "left"),
        ((-1, 2), "right"),
        ((2, 2), "bilateral"),
        ((0, 0, 3), "midline"),
        ((2, 1.3), None),
        ((-3, -3), None),
    ],
)
def test_a_side_is_named_only_on_clear_evidence(scores, side):
    assert after(Locator(PAIRS), *scores).side == side


def test_a_side_is_not_named_while_the_other_cannot_be_seen():
    focus = after(Locator(PAIRS), 3, -3, off=["right"])
    assert focus.side is None and focus.as_onset.startswith("Onset: side unclear, ")


def test_a_side_outlasts_a_contrary_second_and_a_weaker_lead_but_follows_a_real_move():
    locator = Locator(PAIRS)
    assert after(locator, 2, 0).side == "left"
    assert after(locator, 0, 4, seconds=1).side == "left"
    assert after(locator, 2, 1.3, seconds=30).side == "left"
    assert after(locator, 0, 3, seconds=20).side == "right"


@given(st.integers(0, 10_000))
def test_the_channels_named_lie_on_the_side_named(seed):
    rng, locator = np.random.default_rng(seed), Locator(PAIRS)
    for _ in range(5):
        locator.add(rng.normal(0, 3, len(PAIRS)), rng.random(len(PAIRS)) > 0.1)
        focus = locator.locate(EEG)
        sides = {side_of(name) for name in focus.channels}
        if focus.side:
            assert sides == ({"left", "right"} if focus.side == "bilateral" else {focus.side})
