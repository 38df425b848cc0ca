"""What the rules ask of the world."""

from monitor.alarms.alarm import Alarm, Change
from monitor.alarms.event import StayChange
from monitor.alarms.stay import Stay
from monitor.rules.values import Value


class Announce(Value, frozen=True):
    """`worse` says that an answer to the alarm as it was before does not cover this."""

    change: Change
    alarm: Alarm
    worse: bool = False


class AnnounceStay(Value, frozen=True):
    change: StayChange
    bed: str
    stay: str


class RecordStay(Value, frozen=True):
    stay: Stay


class Connect(Value, frozen=True):
    """It replaces any connection that there is."""

    uid: str


class Disconnect(Value, frozen=True):
    pass


class ScoreAfresh(Value, frozen=True):
    """The detector must forget all that it has seen."""


Effect = Announce | AnnounceStay | RecordStay | Connect | Disconnect | ScoreAfresh
