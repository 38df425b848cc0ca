import numpy as np
import pytest

from monitor.detection.summary import to_columns
from monitor.dsp.trends import BANDS_HZ, TrendStage, blank_epoch
from monitor.eeg.montage import DOUBLE_BANANA, as_derived

MONTAGE = as_derived(DOUBLE_BANANA, 128)
ON_THE_RIGHT = np.array([it.side == "right" for it in MONTAGE.derivations])
TIME_S = np.arange(60 * 128) / 128


def last_epoch(hz, left_uv=20, right_uv=20, bad=False):
    samples = np.outer(np.sin(2 * np.pi * hz * TIME_S), np.where(ON_THE_RIGHT, right_uv, left_uv))
    stage, flaws = TrendStage(MONTAGE), np.tile(ON_THE_RIGHT & bad, (4, 1)).astype(np.uint8)
    return [stage.push(part, flaws) for part in np.split(samples.astype(np.float32), 15)][-1]


def test_aeeg_is_peak_to_peak_and_rises_across_its_band():
    np.testing.assert_allclose(last_epoch(10, 20, 5)["aeeg_uv"], [[40, 40], [10, 10]], rtol=0.03)
    heights = [last_epoch(hz)["aeeg_uv"][0, 1] for hz in (0.5, 3, 6, 10, 30)]
    assert heights[0] < 1 < heights[1] < heights[2] < heights[3]
    assert heights[4] < 8


def test_the_spectrogram_peaks_at_the_rhythm_on_its_side():
    left, right = last_epoch(6.5, 100, 10)["spectrum_db"].astype(float)
    assert (left.argmax() + 1) / 2 == 6.5
    assert left.max() - right.max() == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(("band", "hz"), [("delta", 2), ("theta", 6), ("alpha", 10), ("beta", 20)])
def test_band_power_is_that_of_the_sine(band, hz):
    powers = dict(zip(BANDS_HZ, 10 ** (last_epoch(hz)["band_db"].astype(float) / 10), strict=True))
    assert powers.pop(band) == pytest.approx(20**2 / 2, rel=0.02)
    assert max(powers.values()) < 0.1


def test_asymmetry_is_right_less_left_over_their_sum():
    assert last_epoch(10, 10, 20)["asymmetry"] == pytest.approx((4 - 1) / (4 + 1), abs=0.01)


def test_a_side_with_no_usable_channel_is_unknown_and_not_zero():
    epoch = last_epoch(10, bad=True)
    assert np.isnan(epoch["aeeg_uv"][1]).all() and np.isnan(epoch["asymmetry"])
    assert np.isfinite(epoch["aeeg_uv"][0]).all()


def test_a_day_in_few_columns_keeps_one_short_alarm_and_the_gaps():
    def epoch(t):
        made = blank_epoch()
        made["probability"], made["alarm"], made["suppression"] = (
            (0.9, 1, 1) if t == 400 else (0.1, 0, 0)
        )
        return t, made.tobytes()

    step_s, columns = to_columns([epoch(t) for t in range(0, 43_200, 4)], 0, 86_400, 600)
    assert step_s == 144
    assert np.flatnonzero(columns["alarm"] > 0).tolist() == [2]
    assert columns["suppression"][2] == pytest.approx(1 / 36, rel=0.01)
    assert np.isnan(columns["probability"][300:]).all()
