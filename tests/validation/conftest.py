import numpy as np
import pytest

from monitor.alarms.alarm import Alarm
from monitor.detection.decision import Decision
from monitor.storage.archive import Layout, Second
from monitor.storage.entry import write_alarm
from monitor.storage.folder import DataFolder
from monitor.storage.recorder import Portion, write_signals
from monitor.storage.schema import SIGNALS
from tests.notify.events import event
from tests.support.cohort import START_T, add_stay

LAYOUT = Layout(("C3", "P3"), 128)


@pytest.fixture
def folder(tmp_path):
    folder = DataFolder(tmp_path / "data")
    folder.prepare()
    return folder


@pytest.fixture
def scored(folder, model):
    """A stay of flat EEG whose score is high at these times. Each raises an alarm on its fifth second."""

    def add(stay, seconds, high=(), start_t=START_T, stored_s=START_T, missing=(), **about):
        history = add_stay(folder, stay, start_t, seconds, **about)
        decision, stored, alarms = Decision(model.info.terms("balanced", 6)), [], {}
        for at in (at for at in range(seconds) if at not in missing):
            probability = 0.99 if any(from_s <= at < to_s for from_s, to_s in high) else 0.001
            if episode := decision.push(start_t + at + 1, probability):
                alarms[episode.alarm_s] = episode
            flat = np.zeros((128, 2), np.float32)
            said = probability, bool(episode), decision.ictal_s
            stored.append(Second(start_t + at, LAYOUT, flat, b"\0", *said))
        with folder.writing(SIGNALS) as db:
            write_signals(db, [Portion(stay, stored)], stored_s)
        with folder.writing() as db:
            for t, episode in alarms.items():
                alarm = vars(event(1, f"{stay}-{t}", "seizure", "ended").alarm)
                details = {"onset_t": episode.onset_s, "alarm_t": t, "end_t": episode.end_s}
                own = {"stay": stay, "details": details, "cleared_at": alarm["started_at"]}
                write_alarm(db, Alarm(**alarm | own), t)
        return history

    return add
