"""A unit's figures, against counts by hand and against `evaluate`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from monitor.alarms.alarm import timestamp
from monitor.record.mark import Mark
from monitor.storage.stretches import Stretch
from monitor.training import evaluate, measures
from monitor.training.dataset import find_items
from monitor.training.intake import Intake
from monitor.validation.drawing import chance_of
from monitor.validation.figures import figures_of
from monitor.validation.results import validate
from monitor.validation.tally import Row
from monitor.validation.wording import worded
from tests.support.cohort import START_T, read_stretches, store, write_joined
from tests.support.processes import eegmon

NOTHING = dict.fromkeys(
    ("alarms", "found", "missed", "false_alarms", "alarms_after_seizures", "seizure_s", "said_s"), 0
) | {"not_background_s": 0}


def mark(history, kind, from_s, to_s, who="ann"):
    name = f"{history.stay} {kind} {from_s} {who}"
    times = START_T + from_s, START_T + to_s
    history.marks.save(Mark(name, history.stay, kind, *times, "", None, who, timestamp(START_T)))


def a_unit(scored):
    """Each child has two seizures that alarm, one that does not, a false alarm, and one just after."""
    high = (100, 130), (400, 430), (480, 490), (900, 910)
    stays = [scored(f"s{n}", 1200, high, patient="Zoe Secret", age_years=4) for n in range(5)]
    seizures = [(START_T + a, START_T + b) for a, b in ((98, 130), (396, 430), (700, 720))]
    return stays, {history.stay: seizures for history in stays}


def test_with_all_read_the_figures_are_those_counted_by_hand(folder, scored, model):
    _, labels = a_unit(scored)
    read_stretches(folder, labels, 999, seed=0)
    results = validate([folder], model)
    figures = {name: figure.value for name, figure in results.overall.items()}
    background_s = 1200 - (32 + 34 + 20) - 3 * 120
    assert figures["sensitivity"] == pytest.approx(2 / 3)
    assert figures["false_alarms_per_day"] == pytest.approx(86_400 / background_s)
    assert figures["median_delay_s"] == (7 + 9) / 2
    assert results.seen["alarms_after_seizures"] == 5
    assert results.settings["balanced"] == {
        name: replace(figure, to_halve=None) for name, figure in results.overall.items()
    }
    assert results.overall["sensitivity"].to_halve.more_children == 15
    assert results.by["age"].keys() == {"child"} and results.alarms["seizure"].count == 20
    assert "Secret" not in worded(results).to_html()


def test_judging_alarms_gives_false_alarms_but_no_sensitivity(folder, scored, model):
    stays, _ = a_unit(scored)
    assert all(it.value is None for it in validate([folder], model).overall.values())
    for history in stays:
        for times, kind in (((90, 135), "seizure"), ((390, 435), "seizure")):
            mark(history, kind, *times)
        for times in ((470, 495), (890, 915)):
            mark(history, "artifact", *times)
    results = validate([folder], model)
    assert results.overall["false_alarms_per_day"].value > 0
    assert "too few quiet stretches" in results.overall["sensitivity"].too_little.replace(
        "stretches with an alarm and ", ""
    )
    assert "No figure" in worded(results).to_html()


def test_alarms_judged_outside_the_imported_time_do_not_count_without_their_misses(
    folder, scored, model
):
    for history in a_unit(scored)[0]:
        mark(history, "seizure", 98, 130)
        for times in ((300, 396), (430, 700), (720, 800)):
            mark(history, "background", *times)
        mark(history, "seizure", 396, 430)
        mark(history, "seizure", 700, 720)
    assert validate([folder], model).overall["sensitivity"].value == 0.5


def test_a_readmitted_child_counts_once_and_four_are_too_few(folder, scored, model):
    for n in range(5):
        scored(f"s{n}", 60, patient_id="H1" if n < 2 else None)
    figure = validate([folder], model).overall["false_alarms_per_day"]
    assert figure.too_little == "it needs 5 children, and there are 4"


def test_time_without_eeg_is_given_by_its_cause(folder, scored, model):
    scored("s", 600, missing=range(100, 300))
    with folder.writing() as db:
        for seq, change, at_s in ((1, "stay.standby", 100), (2, "stay.resumed", 250)):
            row = seq, change, timestamp(START_T + at_s)
            db.execute(
                "INSERT INTO events (seq, change, at, alarm, stay) VALUES (?, ?, ?, 'null', 's')",
                row,
            )
    assert validate([folder], model).unwatched_s == {"standby": 150, "not_running": 50}


def test_two_readers_agreement_is_cohens_kappa_of_their_shared_minutes(folder, scored, model):
    first_s = -START_T % 60
    history, rng = scored("s", 2500), np.random.default_rng(0)
    said = rng.random((2, 40)) < 0.3
    said[1, :25] = said[0, :25]
    for who, minutes in zip(("ann", "bob"), said, strict=True):
        for at, is_seizure in enumerate(minutes):
            from_s = first_s + 60 * at
            mark(history, "seizure" if is_seizure else "background", from_s, from_s + 60, who)
    (pair,) = validate([folder], model).agreement
    assert pair.one == (said[0] != said[1]).sum()
    assert pair.kappa == pytest.approx(cohen_kappa_score(*said))


def test_a_minute_of_a_week_with_little_reading_had_a_smaller_chance():
    def drawn(count, from_s):
        return [Stretch("", "", 0, "quiet", from_s, 100, from_s, from_s + 10, False)] * count

    answered = drawn(30, 0) + drawn(3, 100)
    assert chance_of("quiet", 5, answered) == pytest.approx(1 - 0.99**30)
    assert chance_of("quiet", 105, answered) == pytest.approx(1 - 0.99**3)
    assert chance_of("quiet", 50, answered) == chance_of("near", 5, answered) == 0


def made_up_unit(rng):
    """Children who differ widely. Of their seizures 70% are found, and they have 6 false alarms a day."""
    rows = []

    def add(child, kind, is_read, seconds, **counts):
        counts = NOTHING | {"seconds": seconds, "assessed_s": seconds} | counts
        rows.append(Row(str(child), {}, kind, is_read, float(is_read), False, counts, ()))

    for child in range(16):
        found, missed = rng.poisson(rng.gamma(1, 12) * np.array([p := rng.beta(2.1, 0.9), 1 - p]))
        false = rng.poisson(rng.gamma(0.5, 12))
        for is_true in [1] * found + [0] * false:
            told = {
                "found": is_true,
                "false_alarms": 1 - is_true,
                "alarms": 1,
                "seizure_s": is_true,
            }
            add(child, "detected", rng.random() < 0.5, 1, **told)
        for kind, minutes, share, count in (("near", 20, 0.4, missed), ("quiet", 1420, 0.004, 0)):
            read = rng.binomial(minutes, share)
            add(child, kind, False, 60 * (minutes - read))
            for held in rng.multinomial(count, [1 / minutes] * minutes)[:read]:
                add(child, kind, True, 60, missed=held)
    return rows


def test_intervals_hold_the_figures_of_children_like_these():
    rng = np.random.default_rng(0)
    units = [figures_of(made_up_unit(rng)) for _ in range(40)]
    for name, truth, widest in (("sensitivity", 0.7, 1), ("false_alarms_per_day", 6, 20)):
        figures = [unit[name] for unit in units]
        assert np.mean([it.low <= truth <= it.high for it in figures]) >= 0.9
        assert np.mean([it.value for it in figures]) == pytest.approx(truth, rel=0.15)
        assert np.median([it.high - it.low for it in figures]) < widest


def test_on_real_eeg_read_in_full_it_equals_evaluate(real_data, folder, model, tmp_path):
    clips = measures.grouped(find_items([real_data / "chbmit"], pytest.fail), lambda it: it.patient)
    for name in sorted(clips)[:12]:
        own = sorted(
            (it for it in clips[name] if it.duration_s >= 40), key=lambda it: it.duration_s
        )
        few = [it for it in own if it.seizures][:3] + [it for it in own if not it.seizures][-3:]
        if few:
            write_joined(tmp_path / f"unit/sub-{name}/{name}.bdf", few)
    items = find_items([tmp_path / "unit"], pytest.fail)
    labels = {item.patient: store(folder, item, model, START_T) for item in items}
    read_stretches(folder, labels, 999, seed=0)
    (tmp_path / "eegmon.toml").write_text('[server]\ndata_dir = "data"')
    done = eegmon("validate", "--config", tmp_path / "eegmon.toml", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    ours = json.loads((tmp_path / "out/results.json").read_text())

    models = dict.fromkeys(items, model)
    theirs = evaluate.results(evaluate.score(models, "balanced", Intake(print), print), models)
    assert theirs["overall"]["seizures"] > 15
    for figures, expected in (
        (ours["overall"], theirs["overall"]),
        *((ours["settings"][name], theirs["settings"][name]) for name in ours["settings"]),
    ):
        pooled = expected["seizures_found"] / expected["seizures"]
        assert figures["sensitivity"]["value"] == pytest.approx(pooled)
        for name in ("median_delay_s", "false_alarms_per_day"):
            assert figures[name]["value"] == pytest.approx(expected[name])
    assert ours["sensitivity_mean_over_children"] == pytest.approx(theirs["overall"]["sensitivity"])
    settled = theirs["overall"]["settled"]
    said_s = settled["found_s"] + settled["wrongly_counted_s"]
    assert ours["overall"]["burden_error"]["value"] == pytest.approx(
        said_s / settled["seizure_s"] - 1
    )
    assert "chb0" not in "".join(path.read_text() for path in (tmp_path / "out").iterdir())
