"""Teaching a model one child from labelled recordings. It needs none of the `train` extra."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from monitor.detection.model import Model
from monitor.learning.examples import Span, Stretch, clear_of, seizure_span, stretches_in
from monitor.learning.scan import scan_recording
from monitor.training.dataset import Item


def stretches_of(item: Item, general: Model, until_s: float = math.inf) -> list[Stretch]:
    """Whatever a file's labels do not call a seizure or leave in doubt, they vouch for as background."""
    until_s = min(until_s, item.duration_s)
    times = [(it.onset_s, it.end_s) for it in item.seizures]
    doubts = [(it.onset_s, it.end_s) for it in item.doubts]
    spans = [
        *(seizure_span(onset_s, end_s) for onset_s, end_s in times if onset_s < until_s),
        *clear_of(Span("background", 0, until_s), times + doubts),
    ]
    scanned = scan_recording(*item.open(), general)
    return stretches_in(scanned, spans, general.info)


def in_time_order(items: Sequence[Item]) -> list[Item]:
    """By name, unless their start times tell a possible order: anonymised files often share one."""
    by_name = sorted(items, key=lambda item: _natural(str(item.path)))
    starts = [item.open()[0].start for item in by_name]
    timed = [(at.replace(tzinfo=None), it) for at, it in zip(starts, by_name, strict=True) if at]
    timed.sort(key=lambda pair: pair[0])
    follow = all(
        start + timedelta(seconds=math.floor(item.duration_s)) <= later
        for (start, item), (later, _) in pairwise(timed)
    )
    return [item for _, item in timed] if follow and len(timed) == len(items) else by_name


def _natural(text: str) -> list[str]:
    """So that run-9 comes before run-10."""
    return [it.zfill(20) if it.isdigit() else it for it in re.split(r"(\d+)", text.lower())]
