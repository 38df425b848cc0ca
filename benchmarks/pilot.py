"""Real patients whom the models never saw, played into a pilot ward and read by a script.

`EEGMON_BENCH_MODELS` names the folder of models that `evaluate --cross-validate patient` wrote.
"""

import json
import math
import os
import shutil
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from monitor.detection.model import Model
from monitor.eeg.spans import overlap
from monitor.storage.folder import DataFolder
from monitor.training import evaluate, measures
from monitor.training.dataset import find_items
from monitor.training.intake import Intake
from monitor.validation.children import children_in
from monitor.validation.drawing import draw, minutes_of, near_level
from monitor.validation.figures import figures_of
from monitor.validation.results import sample_in
from monitor.validation.tally import Tally
from simulators.source import replay
from tests.support.amplifier import Amplifier
from tests.support.cohort import answer_from_labels, write_joined
from tests.support.processes import Monitor, eegmon, until

SETS = ("chbmit", "siena", "infants", "anaesthesia")
PLAY_S, DRAWS, SHARE = 300, 200, 0.1


def _cohort(folder, data, folds):
    """Each patient's clips as one recording, with the model that left them out."""
    clips = find_items([data / name for name in SETS], print)
    models = {}
    for person, own in measures.grouped(clips, lambda it: it.person).items():
        name = own[0].patient
        if write_joined(folder / f"unit/sub-{name}/{name}.bdf", own):
            models[name] = (
                next(path for path in folds if not Model(path).info.knows(person)),
                own[0],
            )
    (folder / "unit/participants.tsv").write_text(
        "participant_id\tage\n"
        + "".join(f"sub-{name}\t{clip.age_years or 'n/a'}\n" for name, (_, clip) in models.items())
    )
    return {item: models[item.patient][0] for item in find_items([folder / "unit"], print)}


def _first_t_once_whole(monitor, item):
    stored = monitor.get(f"/beds/{item.patient}/trends", columns=1, only="alarm")
    time.sleep(0.2)
    is_whole = stored["first_t"] and stored["last_t"] - stored["first_t"] >= item.duration_s
    return is_whole and stored["first_t"]


def _play(monitor, items):
    """All at once, each as fast as it must be to end in time. Gives each stay's labelled seizures."""
    sources = []
    for item in items:
        recording, montage = item.open()
        speed = math.ceil(item.duration_s / PLAY_S)
        sources.append(replay(recording, montage.rate_hz, f"bench-{item.patient}", speed, False))
    for item in items:
        monitor.http.put(f"/beds/{item.patient}/patient", json={"age_years": item.age_years})
    amplifier = Amplifier(*sources)
    labels = {}
    try:
        for item in items:
            bed = f"/beds/{item.patient}"
            first_t = until(partial(_first_t_once_whole, monitor, item), PLAY_S + 30)
            stay = monitor.post(f"{bed}/discharge")["stay"]
            labels[stay] = [(first_t + it.onset_s, first_t + it.end_s) for it in item.seizures]
    finally:
        amplifier.stop()
    assert not monitor.alarms(kind="seizure")
    return labels


def _read_all(monitor, labels):
    """The script looks up whose a stretch is, which a reader cannot."""
    folder = DataFolder(monitor.folder / "data")
    while stretch := monitor.post("/stretches"):
        with folder.open() as db:
            (stay,) = db.execute(
                "SELECT stay FROM stretches WHERE id = ?", [stretch["id"]]
            ).fetchone()
        seen = [it for it in labels[stay] if overlap(it, (stretch["from_t"], stretch["to_t"]))]
        seizures = [{"onset_t": onset_t, "end_t": end_t} for onset_t, end_t in seen]
        monitor.post(f"/stretches/{stretch['id']}/answer", seizures=seizures)


def _by_evaluate(paths):
    loaded = {path: Model(path) for path in set(paths.values())}
    models = {item: loaded[path] for item, path in paths.items()}
    figures = measures.all_figures(
        evaluate.score(models, "balanced", Intake(print), lambda _: None)
    )
    settled = figures["settled"]
    return {
        "sensitivity": figures["seizures_found"] / figures["seizures"],
        "false_alarms_per_day": figures["false_alarms_per_day"],
        "median_delay_s": figures["median_delay_s"],
        "burden_error": (settled["found_s"] + settled["wrongly_counted_s"]) / settled["seizure_s"]
        - 1,
    }


def _a_tenth(folder, labels, seed):
    """Rounds are drawn and answered as in the dashboard, until a tenth of the minutes are read."""
    with folder.writing() as db:
        db.executescript("DELETE FROM answers; DELETE FROM stretches; DELETE FROM marks")
    rng, near = np.random.default_rng(seed), near_level(Model().info)
    stays = {history.stay: (child, history) for child, (history,) in children_in(folder).items()}
    pool = [it for _, each in stays.values() for it in minutes_of(each, each.evidence(), near)]
    wanted = round(SHARE * len(pool))
    while wanted > 0:
        drawn = draw(pool, (0, 2**40), rng)
        drawn = [drawn[at] for at in rng.permutation(len(drawn))[:wanted]]
        answer_from_labels(folder, drawn, labels)
        taken = {(it.stay, it.from_t) for it in drawn}
        pool, wanted = [it for it in pool if (it.stay, it.from_t) not in taken], wanted - len(drawn)
    sample = sample_in(folder)
    tallies = (Tally(child, history, sample, near) for child, history in stays.values())
    return figures_of([row for it in tallies for row in it.rows(it.seconds.as_it_ran())])


def run(folder):
    data, folds = os.environ.get("EEGMON_DATA"), os.environ.get("EEGMON_BENCH_MODELS")
    if not (data and folds):
        report("skipped: it needs EEGMON_DATA and EEGMON_BENCH_MODELS")
        return
    paths = _cohort(folder, Path(data), sorted(Path(folds).resolve().glob("*.onnx")))
    beds = [
        {"id": item.patient, "stream": f"bench-{item.patient}", "model": str(path)}
        for item, path in paths.items()
    ]
    monitor = Monitor(folder, beds=beds, alarms={"pilot": True}).start()
    try:
        labels = _play(monitor, list(paths))
        _read_all(monitor, labels)
    finally:
        monitor.stop()
    assert not eegmon("validate", "--config", monitor.config, "--out", folder / "out").returncode
    if kept := os.environ.get("EEGMON_BENCH_KEEP"):
        shutil.copytree(folder, kept)
    results = json.loads((folder / "out/results.json").read_text())
    basis = results["basis"]
    report(f"{basis['children']} patients, {basis['hours']:.1f} hours; seen: {results['seen']}")
    draws = [_a_tenth(DataFolder(folder / "data"), labels, seed) for seed in range(DRAWS)]
    for name, truth in _by_evaluate(paths).items():
        given = [each[name] for each in draws if each[name].value is not None]
        held = sum(it.low <= truth <= it.high for it in given)
        report(
            f"{name}: evaluate {truth:.4f}, all read {results['overall'][name]['value']:.4f}. "
            f"With a tenth read, {held} of {len(given)} intervals hold it; the mean figure is "
            f"{np.mean([it.value for it in given]):.3f}, and the median interval "
            f"{np.median([it.low for it in given]):.3f} to {np.median([it.high for it in given]):.3f}"
        )
