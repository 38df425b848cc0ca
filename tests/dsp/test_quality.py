import numpy as np
import pytest

from monitor.dsp.path import SignalPath
from monitor.dsp.quality import LARGE_UV, Flaw, likely_cause
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import DOUBLE_BANANA, as_derived, montage_of
from tests.support.recordings import eeg

MONTAGE = montage_of(STANDARD_19, 256)
TIME_S = np.arange(20 * 256) / 256


def through(samples, montage=MONTAGE):
    return SignalPath(montage).push(np.ascontiguousarray(samples, np.float32))


@pytest.mark.parametrize(
    ("flaw", "spoil"),
    [
        (Flaw.FLAT, lambda x: 0 * x + 7),
        (Flaw.MISSING, lambda x: x * np.nan),
        (Flaw.MISSING, lambda x: x + np.inf),
        (Flaw.CLIPPED, lambda x: np.clip(100 * x, -200, 200)),
        (Flaw.MAINS, lambda x: x + 5000 * np.sin(2 * np.pi * 50 * TIME_S)),
        (Flaw.POP, lambda x: x + 2000 * (TIME_S > 10.5)),
        (Flaw.HUGE, lambda x: x + 4000 * np.sin(2 * np.pi * 0.9 * TIME_S)),
    ],
)
def test_a_bad_electrode_spoils_only_its_own_pairs(flaw, spoil):
    samples = eeg().copy()
    samples[:, STANDARD_19.index("C3")] = spoil(samples[:, STANDARD_19.index("C3")])
    seconds = through(samples)
    assert [
        name for name, flaws in zip(MONTAGE.names, seconds.flaws[10], strict=True) if flaws & flaw
    ] == ["F3-C3", "C3-P3"]
    assert np.count_nonzero(seconds.flaws[10]) == 2
    assert np.isfinite(seconds.features).all()


def test_a_very_large_seizure_is_no_artifact():
    seconds = through(16 * eeg(30, 2))
    assert seconds.filtered[-1280:-640].std(axis=0).max() > LARGE_UV
    assert not seconds.flaws[5:26].any()


def test_offsets_of_tens_of_millivolts_leave_no_trace():
    np.testing.assert_allclose(
        through(eeg() + 60_000 * np.cos(np.arange(19))).filtered, through(eeg()).filtered, atol=0.1
    )


def test_the_filter_is_not_poisoned_by_samples_that_are_no_numbers():
    samples = eeg().copy()
    samples[:300] = samples[1000:1600] = np.nan
    np.testing.assert_allclose(
        through(samples).filtered[-512:], through(eeg()).filtered[-512:], atol=0.1
    )


@pytest.mark.parametrize(
    ("samples", "montage", "words"),
    [
        (eeg() * 1e-6, MONTAGE, 'unit = "V"'),
        (eeg() * 1e3, MONTAGE, "scale"),
        (eeg()[:, [0] * 19], MONTAGE, "reference"),
        (eeg()[:, [0] * 18], as_derived(DOUBLE_BANANA, 256), "identical"),
    ],
)
def test_the_likely_cause_is_named(samples, montage, words):
    flaws = through(samples, montage).flaws[-1]
    assert flaws.all()
    assert words in likely_cause(flaws)
