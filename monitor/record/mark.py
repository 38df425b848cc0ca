"""What a person has said of a stay's EEG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from monitor.eeg.spans import Times, overlap

VerdictKind = Literal["seizure", "artifact", "unsure"]
StaffKind = Literal[VerdictKind, "drug", "care", "read"]
MarkKind = Literal[StaffKind, "background", "annotation"]
"""`background` is EEG that was read through, with no seizure in it."""


@dataclass(frozen=True)
class Mark:
    """A verdict on an alarm, a missed seizure, a drug, care, a marker, or "read up to here".

    A verdict on an alarm has `judged` the part of it that its reader had before them. A mark
    that was made without knowing the detector's opinion names the `stretch` that it answers.
    """

    id: str
    stay: str
    kind: MarkKind
    onset_t: float
    end_t: float
    note: str
    alarm: str | None
    who: str
    at: str
    judged: tuple[float, float] | None = None
    stretch: str | None = None

    @property
    def is_verdict(self) -> bool:
        return self.kind in ("seizure", "artifact", "unsure", "background")

    @property
    def times(self) -> Times:
        """A verdict with no length of its own is about all that it judged."""
        if self.judged and self.end_t == self.onset_t:
            return self.judged
        return self.onset_t, self.end_t

    @property
    def reach(self) -> Times:
        """All the time in which it overrules the detector."""
        from_t, to_t = self.judged or self.times
        return min(from_t, self.times[0]), max(to_t, self.times[1])

    def is_about(self, events: Sequence[Times]) -> list[int]:
        """The places of those that it covers half of, or else of the one that it is most on."""
        shared_s = [min(to_t, self.times[1]) - max(t, self.times[0]) for t, to_t in events]
        places = range(len(events))
        covered = [at for at in places if 2 * shared_s[at] >= events[at][1] - events[at][0]]
        return covered or sorted(places, key=lambda at: -shared_s[at])[:1]

    def judges_again(self, earlier: "Mark") -> bool:
        """An onset that reaches a little into the event before does not."""
        if not self.alarm or self.alarm != earlier.alarm:
            return False
        return overlap(self.judged or self.times, earlier.judged or earlier.times)
