"""All that can happen to a bed, or to the monitor as a whole."""

from msgspec import UNSET, UnsetType

from monitor.detection.decision import Episode
from monitor.eeg.spans import Times
from monitor.patterns.outlook import Patterns
from monitor.record.rulings import Ruling
from monitor.record.seizures import Detection
from monitor.rules.values import Value


class Stream(Value, frozen=True):
    """`uid` is new each time that its sender starts; the rest is not."""

    uid: str
    name: str
    hostname: str
    source_id: str

    @property
    def sender(self) -> tuple[str, str, str]:
        return self.name, self.hostname, self.source_id


class Setup(Value, frozen=True):
    """Whose stream it is, and how it is wired. Channels are (label, unit)."""

    hostname: str
    source_id: str
    rate_hz: float
    channels: tuple[tuple[str, str], ...]


class Place(Value, frozen=True):
    channels: tuple[str, ...] = ()
    side: str | None = None
    frequency_hz: float | None = None
    words: str = "Its place is not known."


class Scoring(Value, frozen=True):
    """The model and the setting that judged a second."""

    model: str
    model_sha256: str
    sensitivity: str


class Searched(Value, frozen=True):
    """`streams` are those that match the bed's settings."""

    started_s: float
    streams: tuple[Stream, ...]


class Connected(Value, frozen=True):
    setup: Setup
    simulated: bool = False
    speed: float = 1.0


class Refused(Value, frozen=True):
    reason: str


class Disconnected(Value, frozen=True):
    pass


class Scored(Value, frozen=True):
    """The second of EEG that ends at `t`. Without a probability, `flaw` says why.

    It is `suspicious` if its score is high enough to count towards an alarm.
    """

    t: int
    probability: float | None
    flaw: str = ""
    bad_electrodes: tuple[str, ...] = ()
    blind_sides: tuple[str, ...] = ()
    episode: Episode | None = None
    ictal_s: int = 0
    place: Place | None = None
    origin_t: int = 0
    scoring: Scoring | None = None
    patterns: Patterns | None = None
    suspicious: bool = False


class WrongRate(Value, frozen=True):
    declared_hz: float
    arriving_hz: int


class Polled(Value, frozen=True):
    """The connection was looked at. It comes some times a second, connected or not."""

    heard_s: float | None = None
    lag_s: float = 0.0
    wrong_rate: WrongRate | None = None
    slipped_s: int = 0
    anchor: tuple[float, float] | None = None


class Failed(Value, frozen=True):
    message: str


class Admit(Value, frozen=True):
    patient: str
    age_years: float | None
    patient_id: str | None = None
    gestational_weeks: float | None = None


class Describe(Value, frozen=True):
    """An unset age, or a `patient_id` of None, keeps the one that there is. An empty id removes it."""

    patient: str
    age_years: float | UnsetType | None = UNSET
    patient_id: str | None = None
    gestational_weeks: float | UnsetType | None = UNSET


class Discharge(Value, frozen=True):
    """`reason` is what its alarms are `ended_by`."""

    reason: str = "discharge"


class StartStandby(Value, frozen=True):
    seconds: float
    reason: str = ""


class Resume(Value, frozen=True):
    pass


class Confirm(Value, frozen=True):
    pass


class Choose(Value, frozen=True):
    uid: str


class Target(Value, frozen=True):
    """The streams that a bed's settings name."""

    name: str
    hostname: str | None = None
    source_id: str | None = None


class Configure(Value, frozen=True):
    """`reconnect` says that the stream must be read anew."""

    target: Target
    model: str | None
    reconnect: bool = False
    pilot: bool = False


class UseTaught(Value, frozen=True):
    """Turn a taught model on for this stay, or with None turn it off."""

    stay: str
    sha256: str | None


class SuppressionTarget(Value, frozen=True):
    """Shares of the last minute."""

    low: float
    high: float


class IntervalTarget(Value, frozen=True):
    """Seconds between bursts."""

    low: float
    high: float


ComaTarget = SuppressionTarget | IntervalTarget


class Aim(Value, frozen=True):
    """Set this stay's target for a coma, or with None remove it."""

    target: ComaTarget | None


class Drug(Value, frozen=True):
    name: str
    t: float


class NoteStored(Value, frozen=True):
    """A stay's stored record: all its detections and rulings, its last hour and its latest drugs."""

    stay: str
    detections: tuple[Detection, ...]
    rulings: tuple[Ruling, ...]
    assessed: tuple[Times, ...]
    drugs: tuple[Drug, ...]


class Remove(Value, frozen=True):
    pass


class Restarted(Value, frozen=True):
    """`in_doubt` says that what was last done to the bed may not have been stored.

    `stored_t` is the end of the stay's stored EEG, which can be newer than its state.
    """

    rebooted: bool = False
    in_doubt: bool = False
    stored_t: int | None = None


class Acknowledge(Value, frozen=True):
    alarm_id: str
    who: str


class Pause(Value, frozen=True):
    """`only` are the ids of the alarms that are meant, if not all are."""

    seconds: float
    only: frozenset[str] | None = None


class Tick(Value, frozen=True):
    """Time has passed. It keeps alarms' deadlines while nothing is being polled."""


class ReaderFault(Value, frozen=True):
    """A reader of the log is not getting through. `kind` is the alarm that says so."""

    kind: str
    name: str
    why: str


class Checked(Value, frozen=True):
    """The monitor's own parts were looked at.

    `unheard` are beds of which nobody would learn an alarm, of one of the `unheard_kinds`.
    `pilot` says that every bed is in one.
    """

    engine_ticks: bool = True
    shedding: bool = False
    stopped: tuple[tuple[str, str], ...] = ()
    storage_problem: str | None = None
    set_aside: tuple[str, ...] = ()
    clashes: tuple[str, ...] = ()
    reader_faults: tuple[ReaderFault, ...] = ()
    unheard: tuple[str, ...] = ()
    unheard_kinds: tuple[str, ...] = ("seizure",)
    pilot: bool = False


StreamEvent = Searched | Connected | Refused | Disconnected | Choose
CareEvent = (
    Admit | Describe | Discharge | StartStandby | Resume | Confirm | UseTaught | Aim | NoteStored
)
AlarmInput = Acknowledge | Pause | Tick
BedEvent = (
    StreamEvent | CareEvent | AlarmInput | Scored | Polled | Failed | Configure | Remove | Restarted
)
MonitorEvent = AlarmInput | Checked | Restarted
