"""The answers about a stay's record that take long to make. They run in worker processes.

The signal path takes 150 MB, so only the jobs that need it import it.
"""

import json
import tempfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from monitor.review.export import export_for_training
from monitor.review.history import History
from monitor.web.frames import frame


def eeg(history: History, bed: str, from_t: int, to_t: int) -> bytes:
    return b"".join(frame(bed, second) for second in history.seconds(from_t, to_t))


def scores(history: History, from_t: int, to_t: int) -> bytes:
    rows = history.archive.scores(history.stay, from_t, to_t)
    listed = [{"t": t, "probability": value, "alarm": bool(alarm)} for t, value, alarm in rows]
    for score in listed[bisect_left(rows, (history.unconfirmed_from_t,)) :]:
        score["unconfirmed"] = True
    return _json(listed)


def trends(history: History, from_t: int, to_t: int, columns: int, only: str) -> bytes:
    from monitor.detection.summary import to_columns
    from monitor.dsp.trends import EPOCH, EPOCH_S

    from_t -= from_t % EPOCH_S
    step_s, table = to_columns(
        history.archive.epochs(history.stay, from_t, to_t), from_t, to_t, columns
    )
    found: dict[str, Any] = {"from_t": from_t, "to_t": to_t, "step_s": step_s}
    for name in EPOCH.names or ():
        if not only or name in only.split(","):
            values = table[name].astype(float).round(1 if name.endswith(("_db", "_uv")) else 3)
            found[name] = np.where(
                np.isfinite(values), values.astype(object), np.array(None)
            ).tolist()
    return _json(found)


def entries(history: History, suggested: bool) -> bytes:
    listed = history.entries_and_suggestions() if suggested else history.entries()
    return _json([asdict(entry) for entry in listed])


def report(
    history: History, title: str, from_t: int, to_t: int, utc_offset_min: int | None
) -> bytes:
    from monitor.review.shift import shift_report

    page = shift_report(history, title, from_t, to_t, utc_offset_min).to_html()
    return page.encode(errors="replace")


def training_set(history: History) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        export_for_training(history, file)
        file.seek(0)
        while piece := file.read(2**20):
            yield piece


def _json(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode()
