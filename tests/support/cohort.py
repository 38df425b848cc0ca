"""Children of a pilot: recordings made of real clips, their stays, and a reader who knows the labels."""

from collections import Counter
from dataclasses import replace
from datetime import time
from itertools import cycle

import numpy as np

from monitor.alarms.alarm import timestamp
from monitor.alarms.stay import Stay
from monitor.eeg.spans import overlap
from monitor.files.edf_writer import BDF, edf_bytes
from monitor.files.events import events_path, format_events
from monitor.review.history import History
from monitor.review.importer import Importer
from monitor.storage.entry import Entry
from monitor.storage.journal import latest_stays
from monitor.storage.stretches import Stretches
from monitor.training.surroundings import LEAD_S
from monitor.validation.answering import answer
from monitor.validation.drawing import next_for

START_T = 1_790_000_000


def _in_turns(calm, seizing):
    """Background leads into each seizure, and is repeated where it runs out."""
    clips, background = [], cycle(calm)
    for clip in seizing:
        lead_s = 0
        while lead_s < LEAD_S:
            clips.append(next(background))
            lead_s += clips[-1].duration_s
        clips.append(clip)
    return clips + [clip for clip in calm if clip not in clips]


def write_joined(path, clips):
    """One patient's clips of their usual montage as one recording, or None if none of them is background."""

    def layout(clip):
        montage = clip.open()[1]
        return tuple(montage.input_labels), montage.rate_hz

    usual = Counter(map(layout, clips)).most_common(1)[0][0]
    alike = [clip for clip in clips if layout(clip) == usual]
    calm = [clip for clip in alike if not clip.seizures]
    seizing = [clip for clip in alike if clip.seizures]
    if not calm:
        return None
    parts, seizures, at_s = [], [], 0
    for clip in _in_turns(calm, seizing):
        (samples,) = clip.read_spans([(0, int(clip.duration_s))])
        parts.append(samples - np.nanmean(samples, axis=0))
        for seizure in clip.seizures:
            end_s = min(seizure.end_s, int(clip.duration_s))
            seizures.append(
                replace(seizure, onset_s=at_s + seizure.onset_s, duration_s=end_s - seizure.onset_s)
            )
        at_s += int(clip.duration_s)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(edf_bytes(*usual, time(), lambda: parts, form=BDF))
    events_path(path).write_text(format_events(seizures, at_s, None))
    return path


def add_stay(folder, stay_id, start_t, seconds, **about):
    stay = Stay(stay_id, "bed", timestamp(start_t), timestamp(start_t + seconds), **about)
    with folder.writing() as db:
        Entry(stays=[stay]).write(db)
    return History(folder, stay_id, stay)


def store(folder, item, model, start_t):
    """As a pilot's bed would have. Gives the stay, and its labelled seizures."""
    about = {"patient": f"Child {item.patient}", "patient_id": f"00{item.patient}"}
    history = add_stay(
        folder, item.patient, start_t, item.duration_s, **about, pilot_times=[(start_t, None)]
    )
    where = {"bed": "bed", "stay": history.stay, "origin_t": start_t, "pilot": True}
    list(Importer(folder, *item.open(), model, "balanced", **where).steps(start_t))
    return [(start_t + it.onset_s, start_t + it.end_s) for it in item.seizures]


def read_stretches(folder, labels, count, seed, who="script", near=0.4):
    """`labels` has each stay's seizures."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        if not (stretch := next_for(folder, who, near, rng)):
            break
        answer_from_labels(folder, [stretch], labels, who)
    return Stretches(folder).all()


def answer_from_labels(folder, stretches, labels, who="script"):
    Stretches(folder).add(stretches)
    for stretch in stretches:
        (stay,) = latest_stays(folder, stretch.stay)
        seen = [it for it in labels[stay.id] if overlap(it, (stretch.from_t, stretch.to_t))]
        answer(History(folder, stay.id, stay), stretch, seen, False, who, timestamp(START_T))
