"""A light sender: plain pylsl outlets that loop 18 channels of EEG, in quarter seconds."""

import os
import time
from pathlib import Path

import numpy as np
import pylsl

from benchmarks.signal_path import MONTAGE, bipolar
from monitor.files.open import open_eeg
from monitor.ingest.settings import configure_lsl

RATE_HZ, CHUNK = 256, 64
CYCLE_S = 60
ONSETS_WITHIN_S = 25
_QUIET_S = 36
_CLIP = "chbmit/sub-chb01/eeg/sub-chb01_task-szMonitoring_run-{:02}_eeg.edf"
_CLIP_ONSET_S = 10
DATA = os.environ.get("EEGMON_DATA")
KIND = "real EEG" if DATA else "synthetic EEG (set EEGMON_DATA for real)"


def read_pairs(path):
    """The 18 pairs of a CHB-MIT clip."""
    recording, _ = open_eeg(path)
    labels = [channel.label.upper() for channel in recording.channels]
    wanted = [labels.index(name.upper()) for name in MONTAGE.names]
    return np.concatenate([samples for _, samples in recording.with_gaps(wanted)])


def cycle():
    """Quiet EEG, and then a seizure."""
    if not DATA:
        return bipolar(CYCLE_S, first_seizure_s=_QUIET_S, seizure_every_s=999)
    quiet, clip = (read_pairs(Path(DATA) / _CLIP.format(run)) for run in (2, 3))
    seizure = clip[_CLIP_ONSET_S * RATE_HZ :][: (CYCLE_S - _QUIET_S) * RATE_HZ]
    return np.concatenate((quiet[-_QUIET_S * RATE_HZ :], seizure))


def _outlet(number):
    name = f"bench-{number}"
    info = pylsl.StreamInfo(name, "EEG", len(MONTAGE.names), RATE_HZ, "float32", name)
    info.set_channel_labels(list(MONTAGE.names))
    info.set_channel_units(["microvolts"] * len(MONTAGE.names))
    return pylsl.StreamOutlet(info)


def send(count, began):
    """Each bed has a phase of its own. `began` gets the time of each one's first sample.

    A bed starts once it has a listener, at its place in a cycle that all share.
    """
    configure_lsl()
    if hasattr(os, "SCHED_BATCH"):  # or liblsl's threads may take turns with ours at each sample
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    chunks = np.split(np.ascontiguousarray(cycle(), np.float32), CYCLE_S * RATE_HZ // CHUNK)
    outlets = [_outlet(number) for number in range(count)]
    chunk_s, started_s = CHUNK / RATE_HZ, time.monotonic()
    leads = np.random.default_rng(0).integers(ONSETS_WITHIN_S / chunk_s, size=count).tolist()
    sending = [False] * count
    for turn in range(2**62):
        for number, outlet in enumerate(outlets):
            due_s = started_s + (turn + number / count) * chunk_s
            if (wait_s := due_s - time.monotonic()) > 0:
                time.sleep(wait_s)
            at = turn + leads[number]
            if not sending[number] and (turn + number) % 4 == 0 and outlet.have_consumers():
                sending[number], began[number] = True, due_s - chunk_s
            if sending[number]:
                outlet.push_chunk(chunks[at % len(chunks)])
