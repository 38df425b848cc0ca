"""Small recordings for tests, written by edfio so that our reader is not its own witness."""

from functools import cache

import edfio

from monitor.eeg.electrodes import STANDARD_19
from monitor.files.events import Event, events_path, format_events
from simulators.patient import Patient


@cache
def eeg(seconds=20, seizure_at=None, seed=0, rate_hz=256, seizure_s=25):
    samples = Patient(seed, seizure_at, seizure_s, rate_hz=rate_hz).record(seconds)
    samples.flags.writeable = False
    return samples


def write_edf(path, samples, labels=STANDARD_19, rate_hz=256, **options):
    signals = [
        edfio.EdfSignal(
            values.astype(float),
            rate_hz,
            label=label,
            physical_dimension="uV",
            physical_range=(-3000, 3000),
        )
        for label, values in zip(labels, samples.T, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, **options).write(path)
    return path


def write_data_set(folder, patients=4, seconds=90):
    """The SzCORE layout. Each patient seizes from 30 to 55 s."""
    for seed in range(patients):
        name = f"sub-p{seed}"
        path = write_edf(folder / name / "eeg" / f"{name}_run-01_eeg.edf", eeg(seconds, 30, seed))
        events_path(path).write_text(format_events([Event(30, 25)], seconds, None))
    return folder
