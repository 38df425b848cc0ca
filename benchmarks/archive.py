"""Bytes for each sample of EEG: our packing beside other codecs, and a whole data folder."""

import lzma
import time
from pathlib import Path

import numpy as np
import zstandard
from pcodec import ChunkConfig, standalone

from benchmarks.measure import report
from benchmarks.sender import DATA
from monitor.detection.model import Model
from monitor.eeg.electrodes import STANDARD_19
from monitor.files.open import open_eeg
from monitor.review.importer import Importer
from monitor.storage.folder import DataFolder
from monitor.storage.packing import compile_packing, pack
from simulators.patient import Patient

SETS = {
    **{name: f"{name}/**/*.edf" for name in ("chbmit", "children", "young-adults", "icu")},
    "Nihon Kohden's layout": "formats/**/nihon_kohden_style_edfplusd.edf",
    "TUH's layout": "formats/**/tuh_layout_mixed_rates.edf",
}
_FILES_A_SET = 24


def _by_channel(second):
    return np.ascontiguousarray(second.T).ravel()


def _shuffled(second):
    return _by_channel(second).view(np.uint8).reshape(-1, 4).T.tobytes()


def _each(compress):
    return lambda seconds: [compress(second) for second in seconds]


CODECS = {
    "ours": lambda seconds: [content for _, content in pack(seconds)],
    "pcodec": _each(lambda it: standalone.simple_compress(_by_channel(it), ChunkConfig())),
    "zstd": _each(lambda it: zstandard.compress(_by_channel(it).data)),
    "shuffled zstd": _each(lambda it: zstandard.compress(_shuffled(it))),
    "xz": _each(lambda it: lzma.compress(_by_channel(it).data, preset=1)),
}


def _seconds_of(path):
    recording, montage = open_eeg(path)
    samples = np.concatenate([block for _, block in recording.with_gaps(montage.inputs)])
    rate = int(montage.rate_hz)
    return np.split(samples[: len(samples) // rate * rate], len(samples) // rate)


def _compare(name, seconds):
    samples, results = sum(second.size for second in seconds), []
    for codec, compress in CODECS.items():
        started = time.perf_counter()
        size = sum(map(len, compress(seconds)))
        taken_us = (time.perf_counter() - started) * 1e6 * 18 * 256 / samples
        results.append(f"{codec} {size / samples:.2f} ({taken_us:.0f} µs)")
    report(f"{name}: {', '.join(results)}")


def _whole_folder(path, files):
    """With scores, trends, patterns and alarms, as a bed would store them."""
    folder, model, samples = DataFolder(path), Model(), 0
    folder.prepare()
    for number, file in enumerate(files):
        recording, montage = open_eeg(file)
        place = {"bed": "bed", "stay": f"{number:012x}", "origin_t": 1_800_000_000}
        importer = Importer(folder, recording, montage, model, "balanced", **place)
        list(importer.steps(time.time()))
        samples += (importer.stored_t - place["origin_t"]) * montage.rate_hz * len(montage.inputs)
    return sum(file.stat().st_size for file in path.iterdir()) / samples


def run(folder):
    compile_packing()
    report("bytes a sample, and the time for a second of 18 channels at 256 Hz")
    floats = Patient(0).record(120).astype(np.float32).reshape(120, 256, len(STANDARD_19))
    _compare("synthetic, with no integer steps", list(floats))
    if not DATA:
        report("set EEGMON_DATA for real EEG")
        return
    for name, pattern in SETS.items():
        files = sorted(Path(DATA).glob(pattern))
        some = files[:: max(1, len(files) // _FILES_A_SET)]
        _compare(name, [second for file in some for second in _seconds_of(file)])
        if len(files) > 1:
            report(f"  a whole data folder of it: {_whole_folder(folder / name, files):.2f}")
