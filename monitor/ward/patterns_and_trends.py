"""A connection's patterns and trends, for which no seizure alarm waits."""

from monitor.detection.detector import Score
from monitor.detection.summary import Summariser
from monitor.dsp.path import Seconds
from monitor.eeg.montage import Montage
from monitor.patterns.course import Course
from monitor.patterns.found import Found
from monitor.patterns.head import Head
from monitor.patterns.outlook import Outlook
from monitor.patterns.recent_trends import RecentTrends
from monitor.rules.events import ComaTarget
from monitor.rules.patterns import side_of_target
from monitor.ward.pattern_watch import PatternWatch


class RecentHours:
    """A child's. They outlast a standby and a lost connection, while `whose` stays the same."""

    def __init__(self, whose: object, montage: Montage) -> None:
        self.whose = whose
        self.course, self.trends = Course(Head(montage)), RecentTrends()

    def forget(self) -> None:
        self.course.forget()
        self.trends.forget()


class PatternsAndTrends:
    """What a tick has scored is held, and finished once its alarms are out."""

    def __init__(self, montage: Montage, outlook: Outlook, hours: RecentHours) -> None:
        self.patterns = PatternWatch(montage, outlook, hours.course)
        self._outlook, self._trends = outlook, hours.trends
        self.target: ComaTarget | None = None
        self._summariser = Summariser(montage)
        self._held: list[tuple[Seconds, list[Score]]] = []

    def hold(self, seconds: Seconds, scores: list[Score]) -> None:
        self._held.append((seconds, scores))

    def finish(self, shed: bool) -> tuple[list[tuple[int, bytes]], list[Found]]:
        """The trend epochs that were completed, and the finds."""
        held, self._held = self._held, []
        epochs: list[tuple[int, bytes]] = []
        found: list[Found] = []
        for seconds, scores in held:
            readings = self.patterns.push(seconds, scores, shed)
            self._summariser.on_target = self._is_on_target()
            epochs += self._summariser.push(seconds, scores, readings, shed)
            found += [it for reading in readings for it in reading.found]
        self._trends.add(epochs, self.patterns.newborn_weeks is not None)
        self._outlook.trends = self._trends.latest
        return epochs, found

    def _is_on_target(self) -> bool | None:
        latest = self.patterns.latest
        side = side_of_target(self.target, latest) if self.target and latest else None
        return None if side is None else side == 0
