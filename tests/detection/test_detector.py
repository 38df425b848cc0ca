import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.detection.decision import QUIET_S, Decision
from monitor.detection.detector import Detector, score_all
from monitor.detection.repetition import repetition_hz
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from simulators.scalp import Sketch
from simulators.seizures import generalised_seizure, rounded_seizure
from tests.support.recordings import eeg


def detector(model, rate_hz=256, labels=STANDARD_19):
    return Detector(montage_of(labels, rate_hz), model, Decision(model.info.thresholds["balanced"]))


def probabilities(scores):
    return [score.probability for score in scores]


@given(st.sampled_from([100, 127.3, 173.61, 256, 500]), st.lists(st.integers(0, 3000), max_size=12))
def test_any_chunking_gives_the_same_scores(model, rate_hz, cuts):
    samples = eeg(12, 3).copy()
    cuts = sorted(
        [*cuts, *cuts[:1], *(cut + 1 for cut in cuts[:2])]
    )  # with empty and one-sample chunks
    whole, pieces = detector(model, rate_hz).push(samples), detector(model, rate_hz)
    chunked = [score for chunk in np.split(samples, cuts) for score in pieces.push(chunk)]
    assert len(whole) == int(len(samples) / rate_hz)
    assert [(it.time_s, it.alarm) for it in chunked] == [(it.time_s, it.alarm) for it in whole]
    assert probabilities(chunked) == pytest.approx(probabilities(whole), abs=1e-5)


@settings(max_examples=30)
@given(st.integers(256, 3000), st.sampled_from([0.0, 5000.0, np.nan]))
def test_later_samples_never_change_an_earlier_score(model, at, value):
    changed = eeg(12).copy()
    changed[at:] = value
    before, after = (detector(model).push(it)[: at // 256] for it in (eeg(12).copy(), changed))
    assert before == after


def test_scoring_beds_together_equals_scoring_each_alone(model):
    beds = [detector(model), detector(model, labels=STANDARD_19[:7]), detector(model)]
    work = [
        (it, it.prepare(eeg(3 + at, seed=at)[:, it.montage.inputs].copy()))
        for at, it in enumerate(beds)
    ]
    for (_, prepared), together in zip(work, score_all(work), strict=True):
        np.testing.assert_allclose(
            together.probability, model.score(prepared.windows).probability, atol=1e-5
        )


@pytest.mark.parametrize("rate_hz", [100, 256, 2048])
def test_a_synthetic_seizure_alarms_once_and_says_where(model, rate_hz):
    samples = eeg(90, 20, rate_hz=rate_hz, seizure_s=45)
    scores = detector(model, rate_hz).push(samples.copy())
    first = next(score for score in scores if score.alarm)
    assert 20 < first.time_s <= 40
    assert len({score.episode.alarm_s for score in scores if score.alarm}) == 1
    largest = STANDARD_19[samples[21 * rate_hz : 23 * rate_hz].std(axis=0).argmax()]
    assert first.focus.side == ("left" if int(largest[-1]) % 2 else "right")
    # The simulator's own draws give the rate at which its spikes repeat.
    sketch = Sketch(np.random.default_rng([0, 1, 0]), 0, rate_hz)
    first_hz, last_hz = sketch.between(4.5, 8), sketch.between(2, 3)
    for score in (score for score in scores if score.focus and score.time_s < 65):
        true_hz = first_hz * (last_hz / first_hz) ** ((score.time_s - 22) / 45) ** 0.7
        assert score.focus.frequency_hz == pytest.approx(true_hz, rel=0.2)


def test_a_seizure_that_comes_back_on_the_other_side_is_placed_there_at_once(model):
    first = eeg(30, 0, seed=1, seizure_s=30) - eeg(30, seed=1)
    mirror = str.maketrans("123478", "214387")
    second = first[: 20 * 256, [STANDARD_19.index(it.translate(mirror)) for it in STANDARD_19]]
    samples = eeg(90).copy()
    samples[20 * 256 : 50 * 256] += first
    samples[65 * 256 : 85 * 256] += second
    placed = [score for score in detector(model).push(samples) if score.focus]
    assert len({score.episode.alarm_s for score in placed}) == 1
    is_left = int(STANDARD_19[second.std(axis=0).argmax()][-1]) % 2
    later = [score.focus.side for score in placed if score.time_s > 65]
    assert later == ["left" if is_left else "right"] * 2


@pytest.mark.parametrize("kind", [rounded_seizure, generalised_seizure])
def test_textbook_seizures_alarm(model, kind):
    def alarms(seed):
        samples = eeg(60, seed=seed).copy()
        samples[20 * 256 :] += kind(Sketch(np.random.default_rng(seed), 40 * 256, 256))
        return any(score.alarm for score in detector(model).push(samples))

    assert sum(map(alarms, range(8))) >= 6


@pytest.mark.parametrize("seed", range(4))
def test_synthetic_wake_and_sleep_stay_quiet(model, seed):
    scores = detector(model).push(eeg(200, seed=seed).copy())
    assert not any(score.alarm or score.probability is None for score in scores)


def test_after_a_gap_seconds_keep_their_times(model):
    one = detector(model)
    scores = one.push(eeg()[:640].copy()) + one.skip(3.25) + one.push(eeg()[:576].copy())
    assert [it.time_s for it in scores] == list(range(1, 9))
    assert [it.probability is None for it in scores] == [False] * 2 + [True] * 4 + [False] * 2


def test_too_few_good_channels_cannot_be_assessed(model):
    few, most = eeg().copy(), eeg().copy()
    few[:, :3] = most[:, :15] = 0
    assert None not in probabilities(detector(model).push(few))
    assert set(probabilities(detector(model).push(most))) == {None}


def alarms(values):
    decision = Decision(1.0)
    return [decision.push(at + 1, value) for at, value in enumerate(values)]


def test_one_second_never_alarms_and_two_do():
    assert not any(alarms([0.1, 0.9999, 0.1, 0.9999, None, 0.9999]))
    assert alarms([0.1, 0.6, 0.9, 0.9])[-1].onset_s == 1


def test_a_flickering_seizure_is_one_episode_and_a_later_one_is_another():
    found = alarms([0.9] * 3 + [0.1] * (QUIET_S - 2) + [0.9] * 3 + [0.1] * QUIET_S + [0.9] * 3)
    assert sorted({it.alarm_s for it in found if it}) == [2, 2 * QUIET_S + 6]


def test_seconds_that_cannot_be_assessed_do_not_end_a_seizure():
    assert alarms([0.9] * 3 + [None] * 1000)[-1]
    assert alarms([0.9] * 3 + [None, 0.9] * 100)[-1]


@pytest.mark.parametrize("harmonics", [(1, 0, 0), (0.3, 1, 0.5), (0.4, 0.6, 1)])
@pytest.mark.parametrize("hz", [3, 6.5])
def test_the_frequency_is_the_rate_of_repetition_not_a_harmonic(hz, harmonics):
    phase = 2 * np.pi * hz * np.arange(512)[:, None] / 128
    wave = sum(size * np.cos(number * phase) for number, size in enumerate(harmonics, 1))
    noisy = wave + np.random.default_rng(0).normal(0, 0.3, wave.shape)
    assert repetition_hz(noisy) == pytest.approx(hz, abs=0.2)
