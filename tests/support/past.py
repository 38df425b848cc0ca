"""A bed that has been watched for a while already."""

import numpy as np

from monitor.detection.model import Model
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from monitor.eeg.recording import Block, Channel, Recording
from monitor.review.importer import Importer
from monitor.storage.folder import DataFolder


def recording_of(scenes, seconds):
    """`scenes` gives its samples anew each time."""
    return Recording(
        name="past",
        channels=tuple(Channel(label, 256) for label in STANDARD_19),
        duration_s=seconds,
        read=lambda wanted: (Block(np.asarray(it[:, wanted], float)) for it in scenes()),
    )


def give_a_past(monitor, **recordings):
    """By bed, each ending at the admission. The monitor is restarted. Gives where each begins."""
    beds = {name: monitor.bed(name) for name in recordings}
    monitor.stop()
    folder, starts = DataFolder(monitor.folder / "data"), {}
    for name, recording in recordings.items():
        starts[name] = beds[name]["now_t"] - int(recording.duration_s) - 2
        montage = montage_of([channel.label for channel in recording.channels], 256)
        where = {"bed": name, "stay": beds[name]["stay"], "origin_t": starts[name]}
        importer = Importer(folder, recording, montage, Model(), "balanced", **where)
        for _ in importer.steps(beds[name]["now_t"]):
            pass
    monitor.start()
    return starts
