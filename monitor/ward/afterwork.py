"""A connection's patterns and trends, for which no seizure alarm waits."""

from monitor.detection.detector import Score
from monitor.detection.summary import Summariser
from monitor.dsp.path import Seconds
from monitor.eeg.montage import Montage
from monitor.patterns.found import Found
from monitor.patterns.outlook import Outlook
from monitor.ward.pattern_watch import PatternWatch


class Afterwork:
    """What a tick has scored is held, and finished once its alarms are out."""

    def __init__(self, montage: Montage, outlook: Outlook) -> None:
        self.patterns = PatternWatch(montage, outlook)
        self._summariser = Summariser(montage)
        self._held: list[tuple[Seconds, list[Score], float]] = []

    def hold(self, seconds: Seconds, scores: list[Score], burden: float) -> None:
        self._held.append((seconds, scores, burden))

    def finish(self, shed: bool) -> tuple[list[tuple[int, bytes]], list[Found]]:
        """The trend epochs that were completed, and the finds."""
        held, self._held = self._held, []
        epochs: list[tuple[int, bytes]] = []
        found: list[Found] = []
        for seconds, scores, burden in held:
            readings = self.patterns.push(seconds, scores, shed)
            epochs += self._summariser.push(seconds, scores, readings, [burden] * len(scores), shed)
            found += [it for reading in readings for it in reading.found]
        return epochs, found
