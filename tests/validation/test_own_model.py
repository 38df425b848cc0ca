"""From a unit's reviewed EEG to a model of its own, and its trial on the children kept back."""

import numpy as np
import pytest

from monitor.cli.main import main
from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.training import refit
from monitor.training.crops import gather
from monitor.training.dataset import find_items
from monitor.training.outcome import judge
from monitor.validation.candidate import Trial
from monitor.validation.results import validate
from tests.support.cohort import START_T, read_stretches, store
from tests.support.processes import ROOT
from tests.support.recordings import write_data_set


def test_a_model_trained_on_from_the_shipped_one_is_tried_only_on_other_children(
    folder, model, tmp_path, monkeypatch
):
    items = find_items([write_data_set(tmp_path / "unit", patients=7)], pytest.fail)
    labels = {item.patient: store(folder, item, model, START_T) for item in items}
    read_stretches(folder, labels, 99, seed=0)
    (tmp_path / "eegmon.toml").write_text('[server]\ndata_dir = "data"')
    where = ["--config", str(tmp_path / "eegmon.toml"), "--out", str(tmp_path / "reviewed")]
    assert main(["export", "--reviewed", *where]) == 0
    files = list((tmp_path / "reviewed").rglob("*.*"))
    assert not any(
        word in path.read_bytes()[:256] for path in files for word in (b"Child", b"00p", b"-2026")
    )
    exported = find_items([tmp_path / "reviewed"], pytest.fail)
    assert [[(it.onset_s, it.end_s) for it in item.seizures] for item in exported] == [
        [(30, 55)]
    ] * 7
    assert not any(item.doubts for item in exported)

    taught = exported[:2]
    crops = gather(taught, 0, 0.1, print)
    candidate = Model(refit.refit(model, taught, crops, 0, 0.01, print))
    monkeypatch.setattr(refit, "_KEPT_SHARE", 1)
    unmoved = Model(refit.refit(model, taught, crops, 0, 0.01, print))
    before, same, after = (judge(items[0], it).probability for it in (model, unmoved, candidate))
    assert np.abs(same - before).max() < 1e-4 < np.abs(after - before).max()
    assert judge(items[0], candidate).delays()[0][1] < 15
    assert candidate.info.thresholds == model.info.thresholds

    results = validate([folder], model, Trial(unmoved, model, "balanced"))
    compared = results.candidate
    assert (compared.children, compared.children_learned_from) == (5, 2)
    assert compared.difference["false_alarms_per_day"].value == 0
    assert compared.candidate["sensitivity"].too_little.endswith("there are 5 in 5")


def test_an_earlier_kind_of_model_cannot_be_trained_on():
    with pytest.raises(EegmonError, match="no general model"):
        refit.check_startable(Model(next((ROOT / "tests/releases/0.1.0").glob("*.onnx"))))
