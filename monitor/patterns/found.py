"""What can be found, as plain values. Times are seconds of EEG."""

from dataclasses import dataclass

SPIKE = "spike"
SPIKE_S = 0.0
BURST_SUPPRESSION = "burst_suppression"
REPEATING = ("lpd", "gpd", "lrda", "grda")
CONTINUITIES = ("continuous", "discontinuous", BURST_SUPPRESSION, "suppressed")


@dataclass(frozen=True, slots=True)
class Found:
    """A spike, or a stretch of a pattern. `side` is left, right, or None for both or neither."""

    kind: str
    onset_s: float
    duration_s: float
    side: str | None = None
    channels: tuple[str, ...] = ()
    frequency_hz: float | None = None

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s
