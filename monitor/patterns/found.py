"""What can be found, as plain values. Times are seconds of EEG."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

SPIKE = "spike"
BURST_SUPPRESSION = "burst_suppression"
LOW_STATES = (BURST_SUPPRESSION, "suppressed")
CONTINUITIES = ("continuous", "discontinuous", *LOW_STATES)
REPEATING = (
    ("lpd", "left"),
    ("lpd", "right"),
    ("gpd", None),
    ("lrda", "left"),
    ("lrda", "right"),
    ("grda", None),
)
SIDES = ("left", "right", None)
TOUCHING_S = 0.01


@dataclass(frozen=True, slots=True)
class Found:
    """A spike, which has no duration, or a stretch of a pattern. `side` is None for both or neither."""

    kind: str
    onset_s: float
    duration_s: float = 0.0
    side: str | None = None
    channels: tuple[str, ...] = ()
    frequency_hz: float | None = None

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True, slots=True)
class Background:
    """The last minute. `suppression` is its share under 10 µV; `interval_s`, a pause's mean length.

    `continuity` is None in the first seconds.
    """

    continuity: str | None
    suppression: float
    interval_s: float | None = None


@dataclass(frozen=True, slots=True)
class Reading:
    """What one second added. `searched` is whether spikes and repeating patterns could be seen."""

    found: tuple[Found, ...] = ()
    searched: bool = False
    background: Background | None = None


def extended(stretch: Found, more: Found) -> Found | None:
    """Both as one, if the second goes on from the first."""
    is_alike = (stretch.kind, stretch.side) == (more.kind, more.side)
    if not is_alike or abs(more.onset_s - stretch.end_s) > TOUCHING_S:
        return None
    duration_s, hz = more.end_s - stretch.onset_s, stretch.frequency_hz
    if hz and more.frequency_hz:
        hz += (more.frequency_hz - hz) * more.duration_s / duration_s
    return replace(stretch, duration_s=duration_s, frequency_hz=hz)


def joined(found: Iterable[Found]) -> list[Found]:
    """In order of onset, with each pattern's stretches joined where they touch."""
    whole: list[Found] = []
    latest: dict[str, int] = {}
    for each in sorted(found, key=lambda each: each.onset_s):
        at = None if each.kind == SPIKE else latest.get(each.kind)
        if at is not None and (longer := extended(whole[at], each)):
            whole[at] = longer
        else:
            latest[each.kind] = len(whole)
            whole.append(each)
    return whole
