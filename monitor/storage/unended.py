"""The alarms whose end a receiver has yet to hear, in a file that outlasts a damaged log."""

import threading
from collections.abc import Callable
from pathlib import Path

from monitor.alarms.alarm import Alarm
from monitor.alarms.event import Event
from monitor.storage.folder import UNENDED, DataFolder
from monitor.storage.journal import Journal
from monitor.storage.side_file import SideFile, Versioned
from monitor.supervisor import Pulse

_EVERY_S = 0.25


class _Alarms(Versioned):
    alarms: list[Alarm]


class Unended:
    """`lost` are those of the last run that the log knows nothing of."""

    def __init__(self, folder: DataFolder, journal: Journal) -> None:
        self._file = SideFile(folder.path / UNENDED, _Alarms)
        self._lock = threading.Lock()
        places = filter(None, (folder.path, folder.stand_in_left))
        filed = list({alarm.id: alarm for at in places for alarm in _read(at)}.values())
        self.lost = [alarm for alarm in filed if not journal.alarms(1, id=alarm.id)]
        self._alarms = {alarm.id: alarm for alarm in (*filed, *journal.open_alarms())}
        open_ids = {alarm.id for alarm in (*self.lost, *journal.open_alarms())}
        self._ended_at_seq = dict.fromkeys(self._alarms.keys() - open_ids, journal.last_told_seq)
        self._filed = {alarm.id: alarm for alarm in _read(folder.path)}

    def note(self, event: Event) -> None:
        alarm = event.alarm
        if alarm is None or (event.origin and event.origin.history):
            return
        with self._lock:
            self._alarms[alarm.id] = alarm
            if alarm.state == "ended":
                self._ended_at_seq[alarm.id] = event.seq

    def keep(self, is_owed: Callable[[int], bool], pulse: Pulse) -> None:
        while pulse.rest(_EVERY_S):
            self.save(is_owed)

    def save(self, is_owed: Callable[[int], bool]) -> None:
        with self._lock:
            for alarm_id, seq in list(self._ended_at_seq.items()):
                if not is_owed(seq):
                    del self._alarms[alarm_id], self._ended_at_seq[alarm_id]
            alarms = dict(self._alarms)
        if alarms != self._filed and self._file.write(_Alarms(list(alarms.values()))):
            self._filed = alarms


def _read(data_dir: Path) -> list[Alarm]:
    filed = SideFile(data_dir / UNENDED, _Alarms).read()
    return filed.alarms if filed else []
