"""Filtered seconds in; spikes, patterns and the state of the background out."""

from collections import deque

from monitor.dsp.quality import Flags
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Floats
from monitor.patterns.continuity import Background, ContinuityMeter
from monitor.patterns.found import BURST_SUPPRESSION, SPIKE, Found
from monitor.patterns.head import Head
from monitor.patterns.repeating import Repeating
from monitor.patterns.spike_model import SpikeModel, shipped_spike_model
from monitor.patterns.spikes import SpikeFinder, usable_in

_LOOK_EVERY_S = 2
_SAME_SPIKE_S = 0.22


class PatternFinder:
    """For seconds that follow each other without a gap. It is causal, so it tells things late."""

    def __init__(self, montage: Montage, model: SpikeModel | None = None) -> None:
        self._head = Head(montage)
        self._spikes = SpikeFinder(self._head, model or shipped_spike_model())
        self._repeating = Repeating(self._head)
        self._continuity = ContinuityMeter(len(montage.derivations))
        self._marked_s: deque[float] = deque(maxlen=64)
        self._suppression_told_s = 0.0
        self._now_s = 0
        self.sees_fields = False
        self.background: Background | None = None

    def push(self, time_s: int, second: Floats, flaws: Flags) -> list[Found]:
        """`time_s` is the second's end."""
        self._now_s, self._usable = time_s, usable_in(flaws)
        self.sees_fields = self._head.shows_fields(self._usable)
        self._continuity.push(second, self._usable)
        self._repeating.push(second, self._usable)
        spikes = self._spikes.push(second, self._usable, time_s)
        found = list(filter(self._is_new, spikes)) if self.sees_fields else []
        return found + self.look() if time_s % _LOOK_EVERY_S == 0 else found

    def look(self) -> list[Found]:
        """`push` does so every other second. At the end of the EEG, do so once more."""
        self.background = self._continuity.measure()
        found = self._repeating.look(self._now_s, self._usable) if self.sees_fields else []
        return [*filter(self._is_new, found), *self._burst_suppression()]

    def _is_new(self, found: Found) -> bool:
        if found.kind != SPIKE:
            return True
        if any(abs(found.onset_s - at_s) < _SAME_SPIKE_S for at_s in self._marked_s):
            return False
        self._marked_s.append(found.onset_s)
        return True

    def _burst_suppression(self) -> list[Found]:
        if not self.background or self.background.continuity != BURST_SUPPRESSION:
            return []
        first_s, last_s = (self._now_s + at_s for at_s in self.background.pauses_s)
        onset_s = max(first_s, self._suppression_told_s)
        if last_s <= onset_s:
            return []
        self._suppression_told_s = last_s
        return [Found(BURST_SUPPRESSION, onset_s, last_s - onset_s)]
