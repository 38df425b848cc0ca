"""All that the rules know of one bed. It is stored whole, and a restart loads it."""

from monitor.rules.alarm_list import AlarmList
from monitor.rules.background import Changes
from monitor.rules.burden import Burden
from monitor.rules.coverage import Coverage
from monitor.rules.delivery import Delivery
from monitor.rules.electrodes import Electrodes
from monitor.rules.events import Target, WrongRate
from monitor.rules.flapping import Faults
from monitor.rules.identity import Identity
from monitor.rules.patterns import Watch
from monitor.rules.seizure import Quiet, Seizure
from monitor.rules.source import Source
from monitor.rules.stay import Stay
from monitor.rules.values import Value


class Failure(Value, frozen=True):
    message: str
    shown_until_s: float


class Timing(Value, frozen=True):
    """A stream's anchor in time, kept so that a new connection does not forgive its lag."""

    uid: str
    anchor: tuple[float, float]


class Signal(Value, frozen=True):
    """It begins anew whenever watching does. `latest` is the last second's probability, or its flaw."""

    delivery: Delivery
    coverage: Coverage = Coverage()
    electrodes: Electrodes = Electrodes()
    wrong_rate: WrongRate | None = None
    latest: float | str | None = None
    suspicious_t: int | None = None


class BedState(Value, frozen=True):
    """`time_t` is the end of the stay's latest second, and `model` the one that a new stay gets."""

    id: str
    target: Target
    model: str | None
    stay: Stay
    source: Source
    signal: Signal
    alarms: AlarmList
    faults: Faults
    identity: Identity = Identity()
    seizure: Seizure = Quiet()
    burden: Burden = Burden()
    time_t: int | None = None
    failure: Failure | None = None
    timing: Timing | None = None
    simulated: bool = False
    speed: float = 1.0
    patterns: Watch = Watch()
    changes: Changes = Changes()


class MoveIn(Value, frozen=True):
    """An event: the child of another bed comes here. That bed is told of its discharge next."""

    left: BedState
