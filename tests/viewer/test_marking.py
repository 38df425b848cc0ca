"""Marks that are made in `eegmon view`, as `train` and `learn` then read them."""

import csv
from contextlib import contextmanager
from math import inf
from pathlib import Path
from tempfile import mkdtemp

import edfio
import pytest
from epilepsy2bids.annotations import Annotations

from monitor.cli.main import main
from monitor.errors import EegmonError
from monitor.files.open import open_eeg
from monitor.record.mark import Mark
from monitor.review.marking import checked
from monitor.storage.folder import DataFolder
from monitor.training.dataset import find_items
from monitor.viewer.viewing import Viewing
from tests.support.child import child
from tests.support.processes import ROOT, until
from tests.support.recordings import write_edf
from tests.support.viewer import READING_S

EEG = {"obvious": (20,), "shaking": (80,), "subtle": (140,)}


@pytest.fixture
def path(tmp_path):
    return write_edf(tmp_path / "sub-ann/night.edf", child(180, **EEG))


@pytest.fixture
def opened(tmp_path, model):
    @contextmanager
    def open_and_read(path, sensitivity="balanced"):
        folder = DataFolder(Path(mkdtemp(dir=tmp_path)))
        folder.prepare()
        viewing = Viewing(path, *open_eeg(path), model, sensitivity, folder)
        with viewing.read_in_background():
            until(lambda: not viewing.view().reading, READING_S)
            yield viewing

    return open_and_read


def mark(viewing, kind, onset_s, end_s, alarm=None, note=""):
    t = viewing.view().first_t
    new = Mark("", "", kind, t + onset_s, t + end_s, note, alarm, "", "")
    return viewing.save(checked(new, viewing.history, None))


def kinds(viewing):
    return [entry.kind for entry in viewing.history.entries()]


def labels_of(path):
    """The spans of seizure and of doubt that training finds."""
    (item,) = find_items([path.parent], pytest.fail)
    return [[(it.onset_s, it.end_s) for it in spans] for spans in (item.seizures, item.doubts)]


def test_marks_teach_and_an_alarm_that_nobody_judged_is_not_taken_for_background(
    path, opened, capsys
):
    with opened(path) as viewing:
        true, false = viewing.history.entries()
        mark(viewing, "seizure", 20, 40, true.id)
        mark(viewing, "seizure", 140, 160)
        assert labels_of(path)[1] == [(0, 20), (40, 140), (160, inf)]
        viewing.call_the_rest_background()
        seizures, ((from_s, to_s),) = labels_of(path)
        assert seizures == [(20, 40), (140, 160)] and 75 < from_s < to_s < 110
        mark(viewing, "unsure", 80, 100, false.id)
        mark(viewing, "artifact", 80, 100, false.id)
        viewing.call_the_rest_background()
    assert labels_of(path) == [seizures, []]
    with opened(path) as viewing:
        assert kinds(viewing) == ["seizure", "artifact", "seizure"]
    assert main(["learn", str(path), "--out", str(path.with_name("ann.onnx"))]) == 0
    said = capsys.readouterr().out
    assert "general: 1 of 2 seizures" in said and "taught: 2 of 2 seizures" in said


def test_looking_writes_nothing_and_removing_the_last_mark_leaves_no_labels(path, opened):
    with opened(path) as viewing:
        assert list(path.parent.iterdir()) == [path]
        viewing.delete(mark(viewing, "seizure", 140, 160).id)
        with pytest.raises(EegmonError, match="after the end of the EEG"):
            mark(viewing, "seizure", 200, 210)
        with pytest.raises(EegmonError, match="after the end of the EEG"):
            mark(viewing, "seizure", 170, 210)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_labels_that_were_there_are_shown_kept_and_backed_up(path, opened, encoding):
    sheet = path.with_name("night_events.tsv")
    text = "Onset;Duration;Label\n20,5;0;SZ ON\n40;0;SZ OFF\n60;5;seizure?\n170;2;eyes closed\n"
    sheet.write_text(text, encoding)
    with opened(path) as viewing:
        assert kinds(viewing) == ["seizure", "unsure", "unreviewed", "care"]
        mark(viewing, "artifact", 80, 100, viewing.history.entries()[2].id)
    assert labels_of(path) == [[(20.5, 40)], [(60, 65)]]
    assert "eyes closed" in sheet.read_text()
    assert path.with_name("night_events.tsv.orig").read_text(encoding) == text


def test_a_seizure_in_the_recordings_annotations_stays_a_label_until_it_is_removed(
    tmp_path, opened
):
    annotations = [edfio.EdfAnnotation(20, 20, "Seizure")]
    path = write_edf(tmp_path / "in/a.edf", child(60, obvious=(20,)), annotations=annotations)
    with opened(path) as viewing:
        other = mark(viewing, "artifact", 50, 55)
        assert labels_of(path) == [[(20, 40)], []]
        viewing.delete(other.id)
        viewing.delete(next(it for it in viewing.history.entries() if it.alarm).mark.id)
    assert labels_of(path) == [[], [(20, 40), (50, 55)]]


def test_the_output_of_detect_is_nobodys_marks(path, opened):
    assert main(["detect", str(path), "--out", str(path.parent)]) == 0
    with pytest.raises(pytest.fail.Exception, match="the output of detect"):
        labels_of(path)
    with opened(path) as viewing:
        assert kinds(viewing) == ["unreviewed"] * 2
        mark(viewing, "seizure", 140, 160)
    assert labels_of(path) == [[(140, 160)], [(0, 140), (160, inf)]]


def test_a_corrected_output_of_detect_is_somebodys_labels(path, opened):
    assert main(["detect", str(path), "--out", str(path.parent)]) == 0
    with path.with_name("night_events.tsv").open("a") as sheet:
        sheet.write("140\t20\tsz\n")
    before = labels_of(path)
    with opened(path) as viewing:
        mark(viewing, "artifact", 5, 6)
    assert labels_of(path) == before and (140, 160) in before[0]


def test_a_mark_puts_nothing_in_doubt_that_was_labelled(path, opened):
    path.with_name("night_events.tsv").write_text("onset\tduration\teventType\n20\t25\tsz\n")
    with opened(path) as viewing:
        for at_s in (5, 7):
            mark(viewing, "artifact", at_s, at_s + 1)
    assert labels_of(path) == [[(20, 45)], []]


def test_a_file_that_was_read_and_found_clean_teaches_background(tmp_path, opened):
    path = write_edf(tmp_path / "in/a.edf", child(60))
    with opened(path) as viewing:
        viewing.call_the_rest_background()
    assert labels_of(path) == [[], []]


def test_an_alarm_is_not_called_artifact_over_a_marked_seizure(path, opened):
    with opened(path) as viewing:
        mark(viewing, "seizure", 98, 110)
        with pytest.raises(EegmonError, match="a seizure is marked at that time"):
            mark(viewing, "artifact", 80, 100, viewing.history.entries()[1].id)


def test_a_verdict_holds_at_another_sensitivity(path, opened):
    with opened(path) as viewing:
        mark(viewing, "artifact", 80, 105, viewing.history.entries()[1].id)
    with opened(path, "specific") as viewing:
        assert kinds(viewing) == ["unreviewed", "artifact"]


def test_a_possible_seizure_in_the_annotations_does_not_become_background(tmp_path, opened):
    annotations = [edfio.EdfAnnotation(20, 10, "possible seizure"), edfio.EdfAnnotation(5, 0, "x")]
    path = write_edf(tmp_path / "in/a.edf", child(60), annotations=annotations)
    with opened(path) as viewing:
        viewing.call_the_rest_background()
    assert labels_of(path) == [[], [(20, 30)]]


def test_a_column_added_by_hand_is_kept_in_a_copy(path, opened):
    sheet = path.with_name("night_events.tsv")
    with opened(path) as viewing:
        mark(viewing, "seizure", 140, 160)
        edited = sheet.read_text().replace("\n", "\treader\n")
        sheet.write_text(edited)
        mark(viewing, "artifact", 5, 6)
    assert path.with_name("night_events.tsv.orig").read_text() == edited
    assert labels_of(path)[0] == [(140, 160)]


def test_szcores_own_loader_reads_every_kind_of_mark_and_sees_only_the_seizures(path, opened):
    sheet = path.with_name("night_events.tsv")
    sheet.write_text("onset,duration,eventType\n20,20,fnsz\n170,2,eyes closed\n")
    with opened(path) as viewing:
        mark(viewing, "unsure", 140, 160, note="twitching")
        mark(viewing, "artifact", 5, 6)
        assert kinds(viewing) == ["artifact", "seizure", "unreviewed", "unsure", "care"]
    loaded = Annotations.loadTsv(sheet)
    assert (loaded.getEvents(), loaded.getMask(1).sum()) == ([(20, 40)], 20)
    assert sum(row["duration"] for row in loaded.events) == 160
    assert labels_of(path) == [[(20, 40)], [(140, 160)]]


def test_marks_that_0_2_0_saved_open_whole(path, opened):
    sheet = path.with_name("night_events.tsv")
    sheet.write_bytes((ROOT / "tests/releases/0.2.0/night_events.tsv").read_bytes())
    with opened(path) as viewing:
        marks = [it.mark for it in viewing.history.entries() if it.mark]
        told = [(it.kind, it.end_t - it.onset_t, it.note) for it in marks]
        assert told == [("artifact", 1, ""), ("seizure", 20, "=left, 5 µV"), ("unsure", 20, "")]
        assert labels_of(path) == [[(20, 40)], [(0, 5), (6, 20), (40, inf)]]
        mark(viewing, "artifact", 7, 8)
        assert all(it in [entry.mark for entry in viewing.history.entries()] for it in marks)
    sheet.write_bytes((ROOT / "tests/releases/0.2.0/night_events.tsv").read_bytes())
    sheet.with_name("night_events.tsv.orig").write_text("onset,duration,eventType\n20,20,sz\n")
    assert labels_of(path) == [[(20, 40)], [(140, 160)]]


def test_every_annotation_is_listed_and_reported(tmp_path, opened):
    annotations = [edfio.EdfAnnotation(n / 100, 0, f"flash {n}") for n in range(2500)]
    path = write_edf(tmp_path / "a.edf", child(30), annotations=annotations)
    with opened(path) as viewing:
        assert kinds(viewing).count("annotation") == 2500
    main(["detect", str(path), "--out", str(tmp_path), "--report"])
    assert (tmp_path / "a_report.html").read_text().count("flash ") == 2500


def test_a_note_stays_text_and_an_edit_by_hand_is_kept(path, opened):
    sheet, note = path.with_name("night_events.tsv"), '=1+1 "ü"; a,b'
    with opened(path) as viewing:
        mark(viewing, "seizure", 140, 160, note=note)
        sheet.write_text(sheet.read_text().replace("140.00\t20.00", "141.00\t19.00"))
        mark(viewing, "artifact", 5, 6)
        assert viewing.history.entries()[-1].mark.note == note
    with sheet.open() as file:
        assert [row["note"] for row in csv.DictReader(file, delimiter="\t")][-1] == f"'{note}"
    assert labels_of(path)[0] == [(141, 160)]


def test_labels_that_cannot_be_read_stop_it_before_they_can_be_replaced(path, capsys):
    path.with_name("night_events.tsv").write_text("onset\tduration\teventType\nsoon\t5\tsz\n")
    assert main(["view", str(path), "--port", "0"]) == 1
    assert "night_events.tsv" in capsys.readouterr().err
