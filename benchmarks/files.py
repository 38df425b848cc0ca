"""`eegmon detect` as a whole process: its time beside the peer's, and its memory by length."""

from datetime import datetime
from itertools import repeat

import numpy as np

from benchmarks.measure import report, side_by_side, whole_process
from benchmarks.peer import Peer
from benchmarks.signal_path import MONTAGE, bipolar
from monitor.files.edf_writer import edf_bytes

CHBMIT_EXTRAS = ["P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8"]


def write(path, labels, hours):
    minutes = bipolar(360, first_seizure_s=100, seizure_every_s=999)[:, np.arange(len(labels)) % 18]
    with path.open("wb") as file:
        file.writelines(
            edf_bytes(labels, 256, datetime(2026, 1, 1), lambda: repeat(minutes, round(hours * 10)))
        )
    return path


def run(folder):
    path, seconds = write(folder / "long.edf", MONTAGE.names, 4), np.split(bipolar(360), 360) * 40

    def peer():
        stage = Peer(windowed=False)
        for second in seconds:
            stage.push(second)

    best = side_by_side(
        {"peer": peer, "ours": lambda: whole_process("detect", path, "--out", folder)}, rounds=3
    )
    report(
        f"4 hours: {best['ours']:.1f} s, {best['ours'] / best['peer']:.2f} times the peer's {best['peer']:.1f} s"
    )
    (several := folder / "several").mkdir()
    for number in range(4):
        (several / f"{number}.edf").hardlink_to(path)
    taken_s, _ = whole_process("detect", several, "--out", folder / "out")
    report(
        f"a folder of 4 such files: {taken_s:.1f} s, {taken_s / 4 / best['peer']:.2f} times the peer's"
    )
    for hours in (2.4, 24):
        taken_s, peak_mb = whole_process(
            "detect", write(path, MONTAGE.names + CHBMIT_EXTRAS, hours), "--out", folder
        )
        report(f"{hours} hours of 23 channels: {taken_s:.0f} s, {peak_mb:.0f} MB")
