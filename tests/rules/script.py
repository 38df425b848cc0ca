"""One bed's rules, told a story step by step."""

from monitor.detection.decision import Decision, Terms
from monitor.encoding import from_json, to_json
from monitor.rules import bed, burden, events, findings
from monitor.rules.bed_state import BedState
from monitor.rules.effects import Announce, AnnounceStay, RecordStay, ScoreAfresh
from monitor.rules.values import Limits, Now

START_S, WALL_S = 1000.0, 1_800_000_000.0
LIMITS = Limits(escalate_after_s=120, confirm_after_s=120, unheard_after_s=20)
TARGET = events.Target("amp")
OWN = events.Stream("own", "amp", "cart-1", "sn1")
TWIN = events.Stream("twin", "amp", "cart-2", "sn2")
SETUP = events.Setup("cart-1", "sn1", 256.0, (("C3", "uV"), ("C4", "uV")))


def place(side):
    return events.Place(("T7-P7",), side, 4.5, f"On the {side}.")


class Bed:
    def __init__(self):
        self.steady_s, self.wall_s = START_S, WALL_S
        self.state = bed.new_bed("bed", events.Configure(TARGET, "first.onnx"), self.now)
        self.alarms, self.news, self.stays, self.orders = {}, [], [], []
        self.heard_s, self.t = None, int(WALL_S)
        self._decision = Decision(Terms(1.6))

    @property
    def now(self):
        return Now(self.steady_s, self.wall_s)

    @property
    def tile(self):
        tile = findings.tile(self.state, self.steady_s)
        return tile.state, tile.reason

    @property
    def now_t(self):
        return bed.now_t(self.state, self.steady_s)

    @property
    def kinds(self):
        return sorted(alarm.kind for alarm in self.alarms.values() if alarm.state != "ended")

    def alarm(self, kind):
        """The latest of its kind, open or not."""
        return [alarm for alarm in self.alarms.values() if alarm.kind == kind][-1]

    def count(self, kind):
        return sum(alarm.kind == kind for alarm in self.alarms.values())

    def ictal_s(self, window_s=3600):
        t = self.state.time_t
        return burden.record_of(self.state.burden).burden(t - window_s, t).seizure_s

    def tell(self, event):
        self.state, effects = bed.step(self.state, event, self.now, LIMITS)
        self.orders = [
            it for it in effects if not isinstance(it, Announce | AnnounceStay | RecordStay)
        ]
        self.logged = [it for it in effects if isinstance(it, Announce | AnnounceStay)]
        self.stays += [it.stay for it in effects if isinstance(it, RecordStay)]
        for news in (it for it in effects if isinstance(it, Announce)):
            self.news.append(news)
            self.alarms[news.alarm.id] = news.alarm
        if ScoreAfresh() in effects:
            self._decision = Decision(Terms(1.6))
        return self

    def leap(self, seconds):
        self.steady_s += seconds
        self.wall_s += seconds
        return self

    def wait(self, seconds):
        """Nothing arrives. What would have is lost."""
        for _ in range(seconds):
            self.t += 1
            self._decision.forget()
            self.leap(1).tell(events.Polled(self.heard_s))
        return self

    def samples(self, seconds, **poll):
        """Samples arrive, but make no whole second."""
        for _ in range(seconds):
            self.heard_s = self.leap(1).steady_s
            self.tell(events.Polled(self.heard_s, **poll))
        return self

    def eeg(self, seconds, probability=0.01, *, side="left", poll=None, **second):
        for _ in range(seconds):
            self.t += 1
            self.heard_s = self.leap(1).steady_s
            episode = self._decision.push(self.t, probability)
            ictal_s = self._decision.ictal_s
            located = side and ictal_s and (self.t - episode.alarm_s) % 10 == 0
            found = {"episode": episode, "ictal_s": ictal_s, "origin_t": int(WALL_S)}
            found["place"] = place(side) if located else None
            self.tell(events.Scored(self.t, probability, **found, **second))
            self.tell(events.Polled(self.heard_s, **(poll or {})))
        return self

    def seize(self, seconds, **options):
        return self.eeg(seconds, 0.99, **options)

    def flawed(self, seconds, flaw="flat"):
        return self.eeg(seconds, None, flaw=flaw)

    def search(self, *streams):
        return self.tell(events.Searched(self.steady_s, streams))

    def attach(self, stream=OWN, setup=SETUP, **simulator):
        return self.search(stream).tell(events.Connected(setup, **simulator))

    def acknowledge(self, kind):
        return self.tell(events.Acknowledge(self.alarm(kind).id, "nurse"))

    def restart(self, down_s, **how):
        self.state = from_json(to_json(self.state), BedState)
        self.heard_s = None
        self.t += down_s
        self._decision.forget()
        return self.leap(down_s).tell(events.Restarted(**how))
