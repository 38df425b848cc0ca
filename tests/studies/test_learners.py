"""Each learner on a problem whose answer is known, and against its own ONNX graph."""

import numpy as np
import pytest

from monitor.studies.learners.anfis import Anfis
from monitor.studies.learners.network import Network
from monitor.studies.learners.radial import RadialBasisNetwork, Svm, fisher_ratios
from monitor.studies.methods.band_power_anfis import cut_off
from monitor.studies.methods.cascade_network import denoised, heuristic_sure
from monitor.studies.methods.transient_features import half_waves, spectral_peaks
from monitor.studies.protocol import group_folds, random_split
from monitor.studies.study import Trained, to_onnx

POINTS = np.random.default_rng(0).uniform(-1, 1, (600, 2))
XOR, DISC = (POINTS.prod(axis=1) > 0).astype(int), (np.hypot(*POINTS.T) < 0.7).astype(int)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("learner", "labels"),
    [
        (Network([10], 2), XOR),
        (Network([10, 10], 2, cascade=True), XOR),
        (RadialBasisNetwork(30, 2), DISC),
    ],
)
def test_networks_learn_what_no_line_can_and_export_it(learner, labels, rng):
    scores = learner.fit(POINTS[:400], labels[:400], rng).scores(POINTS[400:])
    assert (scores.argmax(axis=1) == labels[400:]).mean() > 0.94
    np.testing.assert_allclose(
        Trained(to_onnx(learner.write, 2, "ab")).scores(POINTS[400:]), scores, atol=1e-3
    )


def test_a_cascade_feeds_each_layer_from_all_before_it_with_true_gradients(rng):
    network = Network([4, 3], 2, cascade=True).fit(POINTS, XOR, rng, epochs=2)
    assert [it.shape for it in network.weights] == [(2 + 1, 4), (2 + 4 + 1, 3), (2 + 4 + 3 + 1, 2)]
    loss, gradients = network.loss_and_gradients(POINTS, XOR)
    for weights, gradient in zip(network.weights, gradients, strict=True):
        for at in np.ndindex(weights.shape):
            weights[at] += 1e-6
            assert (network.loss_and_gradients(POINTS, XOR)[0] - loss) / 1e-6 == pytest.approx(
                gradient[at], abs=1e-4
            )
            weights[at] -= 1e-6


def test_anfis_solves_a_linear_rule_exactly_in_one_epoch():
    anfis = Anfis(ridge=1e-9).fit(POINTS, POINTS @ [2, -3] + 1, epochs=1)
    assert anfis.rules("xy") == [
        f"if x is {x} and y is {y} then +2.00 x -3.00 y +1.00"
        for x in ("low", "high")
        for y in ("low", "high")
    ]


def test_anfis_moves_its_premises_down_their_gradient_and_exports():
    targets = np.sinc(2 * POINTS[:, 0]) * np.sinc(POINTS[:, 1])
    anfis = Anfis(3).fit(POINTS, targets)
    assert min(anfis.errors) < anfis.errors[0] / 2
    error, *gradients = anfis.premise_gradients(POINTS, targets + 0.1 * POINTS[:, 0] ** 3)
    for values, gradient in zip((anfis.centres, anfis.widths), gradients, strict=True):
        values[0, 1] += 1e-7
        assert (
            anfis.premise_gradients(POINTS, targets + 0.1 * POINTS[:, 0] ** 3)[0] - error
        ) / 1e-7 == pytest.approx(gradient[0, 1], rel=1e-2)
        values[0, 1] -= 1e-7
    model = to_onnx(
        lambda graph, inputs: graph.op(
            "Identity", anfis.write_output(graph, inputs), name="scores"
        ),
        2,
        "a",
    )
    np.testing.assert_allclose(
        Trained(model).scores(POINTS)[:, 0], anfis.predict(POINTS), atol=1e-4
    )


def test_the_svm_exports_its_margin_and_fisher_finds_the_telling_channel():
    svm = Svm().fit(POINTS, DISC)
    model = to_onnx(
        lambda graph, inputs: graph.op("Identity", svm.write_margin(graph, inputs), name="scores"),
        2,
        "a",
    )
    np.testing.assert_allclose(Trained(model).scores(POINTS)[:, 0], svm.margin(POINTS), atol=1e-3)
    assert fisher_ratios(POINTS[:, :, None], (POINTS[:, 1] > 0).astype(int)) == pytest.approx(
        [0, 6], abs=0.7
    )


def test_heuristic_sure_removes_pure_noise_and_spares_a_signal(rng):
    noise = rng.standard_normal(1024)
    assert heuristic_sure(noise) == pytest.approx(np.sqrt(2 * np.log(1024)))
    spiky = noise + 20 * (np.arange(1024) % 16 == 0)
    assert heuristic_sure(spiky) < 2
    assert denoised(spiky[:, None])[::16].min() > 15


def test_transient_features_of_a_known_triangle_and_known_tones():
    triangle = np.interp(np.arange(64), [0, 27, 28, 32, 40, 41, 63], [1, 1, 0, 8, -2, 0, 0])
    assert half_waves(triangle[None])[0] == pytest.approx([8, 4 / 256, 512, 10, 8 / 256, 320])
    tones = 2 * np.sin(2 * np.pi * 20 * np.arange(64) / 256) + np.sin(
        2 * np.pi * 48 * np.arange(64) / 256
    )
    assert spectral_peaks(tones[None])[0, 2:].tolist() == [20, 48]


def test_splits_have_the_papers_sizes_and_keep_groups_whole(rng):
    assert [len(it) for it in random_split(np.arange(300) // 100, (210, 45, 45), rng)] == [
        210,
        45,
        45,
    ]
    groups = np.array(list("aabbbcdd"))
    assert all(
        not set(groups[train]) & set(groups[test]) for train, test in group_folds(groups, 3, rng)
    )
    assert cut_off(np.array([0, 0, 1, 1]), np.array([0.0, 0.1, 0.7, 0.9])) == pytest.approx(0.4)
