"""Running any study, and using what it trained."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from monitor.errors import EegmonError
from monitor.files.atomic import write_whole
from monitor.files.open import ReadOptions, open_eeg
from monitor.review.page import render
from monitor.studies.data import BONN_RATE_HZ, Setting
from monitor.studies.methods import (
    band_power_anfis,
    bonn_network,
    cascade_network,
    transients,
    wavelet_svm,
)
from monitor.studies.study import STUDY_FORMAT, Finding, Result, Study, Trained
from monitor.training.plots import number

STUDIES: dict[str, Study] = {
    it.STUDY.name: it.STUDY
    for it in (bonn_network, wavelet_svm, cascade_network, band_power_anfis, transients)
}


def find_study(name: str) -> Study:
    if name not in STUDIES:
        raise EegmonError(f'"{name}" is not a study; choose from {", ".join(STUDIES)}')
    return STUDIES[name]


def run_study(study: Study, setting: Setting, out: Path) -> Result:
    result = study.run(setting)
    figures = {
        "accuracy": result.accuracy,
        "strict_accuracy": result.strict_accuracy,
        "published": study.published,
    }
    content = (
        {"version": STUDY_FORMAT, "study": study.name, "seed": setting.seed} | figures | result.more
    )
    accuracies = [number(value, 3) for value in figures.values()]
    title = f"Study: {study.name}"
    report = render("study.html", title=title, study=study, result=result, accuracies=accuracies)
    write_whole(out / "model.onnx", result.model)
    write_whole(out / "report.html", report)
    write_whole(
        out / "results.json",
        json.dumps(_without_nan(content | {"choices": result.choices}), indent=2),
    )
    return result


def apply_study(out: Path, path: Path, options: ReadOptions) -> Iterator[Finding]:
    try:
        study = find_study(json.loads((out / "results.json").read_bytes())["study"])
    except (OSError, ValueError, KeyError, TypeError):
        raise EegmonError(f"{out} is not the --out folder of `eegmon study run`") from None
    if path.suffix.lower() == ".txt" and not options.rate_hz and study.name != "wavelet-svm":
        options = _at_training_rate(out, path, options)
    return study.apply(out / "model.onnx", *open_eeg(path, options))


def _at_training_rate(out: Path, path: Path, options: ReadOptions) -> ReadOptions:
    """Bare text, such as Bonn's, is taken to be like the text that the study was trained on."""
    try:
        open_eeg(path, options)
    except EegmonError:
        rate_hz = Trained(out / "model.onnx").notes["rate_hz"]
        return replace(options, rate_hz=rate_hz if rate_hz == BONN_RATE_HZ else None)
    return options


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value
