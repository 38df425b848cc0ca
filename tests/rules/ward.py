"""The real rules, runner and restoring, with a clock, a disk and connections that a test holds."""

import math
from collections import ChainMap
from types import SimpleNamespace

from monitor.alarms.event import Event
from monitor.config.settings import BedConfig
from monitor.detection.decision import Decision, Terms
from monitor.rules import bed, burden, events, findings
from monitor.rules.effects import Connect, Disconnect, ScoreAfresh
from monitor.rules.seizure import Quiet
from monitor.rules.source import Attached
from monitor.rules.stay import Watched
from monitor.rules.values import Now
from monitor.ward.restore import Restorer
from monitor.ward.runner import RuleRunner

YEAR_S = 365 * 86_400


class Clock:
    def __init__(self):
        self.true_s, self.steady_s, self.wall_s = 0, 5000.0, 1.8e9

    def advance(self, seconds):
        self.true_s += seconds
        self.steady_s += seconds
        self.wall_s += seconds

    def now(self):
        return Now(self.steady_s, self.wall_s)

    def save(self):
        return ""


class Disk:
    """It stands in for the journal. While it fails, writes wait, and a stop loses them."""

    def __init__(self):
        self.stored, self.waiting = {}, {}
        self.failing = self.slow = False
        self.last_told_seq = 0

    @property
    def keeping_up(self):
        return not (self.failing or self.slow)

    def record_snapshot(self, entry):
        if not self.slow:  # the journal only holds it, until a later entry is stored
            self.record(entry, [])

    def record(self, entry, changes):
        self.waiting |= {("state", key): text for key, text in entry.states.items()}
        self.waiting |= {("meta", key): value for key, value in entry.meta.items()}
        if not self.failing:
            self.stored |= self.waiting
            self.waiting = {}
        first = self.last_told_seq + 1
        self.last_told_seq += len(changes)
        return [
            Event(**vars(it), seq=seq, at="", monitor="") for seq, it in enumerate(changes, first)
        ]

    def states(self):
        return {key: text for (table, key), text in self.stored.items() if table == "state"}

    def meta(self, key):
        return ChainMap(self.waiting, self.stored).get(("meta", key))

    def stays(self, _):
        return []

    def open_alarms(self):
        return []


class AdmissionNotes(dict):
    def note(self, bed_id, facts):
        self[bed_id] = facts

    def agrees(self, bed_id, facts):
        return self[bed_id] == facts if bed_id in self else None


class Wire:
    """What `Bedside` does for one bed, on scripted seconds."""

    def __init__(self, ward, bed_id):
        self._ward, self._id = ward, bed_id
        self.amplifier = self._uid = self._opening = self._heard_s = None
        self.found = ()
        self._lag_s, self._lost_s, self.t = 0.0, 0, None
        self._held_s = 0
        self._score_afresh()

    @property
    def state(self):
        return self._ward.runner.beds[self._id]

    def tell(self, event):
        for effect in self._ward.runner.tell(self._id, event):
            match effect:
                case Connect(uid):
                    self._close()
                    self._opening = uid
                case Disconnect():
                    self._close()
                case ScoreAfresh():
                    self._score_afresh()

    def tick(self, sending):
        """`sending` maps each running amplifier to what it sent. Returns what reached the bed."""
        sent = self._receive(sending)
        if self._ward.clock.true_s % 2 == 0:
            self.found = () if self._opening else tuple(amplifier.stream for amplifier in sending)
            self.tell(events.Searched(self._ward.clock.steady_s, self.found))
        self.tell(events.Polled(self._heard_s, self._lag_s))
        return sent

    def _receive(self, sending):
        running = {amplifier.stream.uid: amplifier for amplifier in sending}
        uid = self._opening or self._uid
        if uid and uid not in running:
            self._close()
            self.tell(events.Disconnected())
        elif self._opening:
            self._uid, self._opening, self.amplifier = uid, None, running[uid]
            self.tell(events.Connected(events.Setup("cart", running[uid].source_id, 256.0, ())))
        elif uid and isinstance(self.state.source.state, Attached):
            self._take(sending[self.amplifier])
            return sending[self.amplifier]
        return None

    def _take(self, sent):
        if sent:
            self._heard_s, self._lag_s = self._ward.clock.steady_s, sent.age_s
        if sent and not sent.age_s:  # what a late sender held back never came
            self._lost_s, self._held_s = self._lost_s + self._held_s, 0
        if not (sent and sent.whole):
            self._lost_s += not (sent and sent.age_s)
            self._held_s += bool(sent and sent.age_s)
            return
        if self.t is None:
            self.t, self._lost_s = bed.now_t(self.state, self._ward.clock.steady_s), 0
            self._held_s = 0
            self._decision.forget()
        if self._lost_s:
            self._decision.forget()
        self.t, self._lost_s = self.t + self._lost_s + 1, 0
        if isinstance(self.state.stay, Watched):
            self._ward.extents[self.state.stay.admission.id] = (0, self.t)
        self.tell(self._score(sent))

    def _score(self, sent):
        probability = None if sent.flaw else 0.99 if sent.ictal_side else 0.01
        episode = self._decision.push(self.t, probability)
        located = self._decision.ictal_s and (self.t - episode.alarm_s) % 10 == 0
        place = events.Place((), sent.ictal_side, 3.0, f"{sent.ictal_side}.") if located else None
        blind = ("left",) if len(sent.off) > 4 else ()
        return events.Scored(
            self.t, probability, sent.flaw, sent.off, blind, episode, self._decision.ictal_s, place
        )

    def _close(self):
        self.amplifier = self._uid = self._opening = self._heard_s = self.t = None

    def _score_afresh(self):
        seizure = self.state.seizure
        self._decision = Decision(
            Terms(1.6), None if isinstance(seizure, Quiet) else seizure.course.episode
        )
        self.t = None


class Ward:
    def __init__(self, bed_ids, limits, listener):
        self._configs = [BedConfig(id=it, stream=it) for it in bed_ids]
        self._limits, self._listener = limits, listener
        self.clock = Clock()
        self.disk, self._notes = Disk(), AdmissionNotes()
        self.extents = {}
        self.start(rebooted=False)

    def start(self, rebooted):
        if rebooted:
            self.clock.steady_s += YEAR_S
            self._notes.clear()
        self.runner = RuleRunner(self.disk, self._notes, self.clock, self._limits)
        self.runner.listeners.append(self._listener)
        records = SimpleNamespace(beds_with_stays=set)
        archive = SimpleNamespace(extent=self.extents.get)
        store = SimpleNamespace(
            journal=self.disk, admission_notes=self._notes, records=records, archive=archive
        )
        store.unended = SimpleNamespace(lost=[])
        store.folder = SimpleNamespace(stand_in_left=None)
        roster = SimpleNamespace(model_path=lambda _: None, is_in_pilot=lambda _: False)
        with self.runner.turn():
            Restorer(store, roster, self.runner).restore_all(self._configs, rebooted)
        self.wires = {config.id: Wire(self, config.id) for config in self._configs}

    def stop(self, clean):
        if clean:
            with self.runner.turn():
                self.runner.save_all(stopped=True)
            if not self.disk.failing:
                self._notes.clear()
        self.disk.waiting = {}

    def tell(self, bed_id, event):
        with self.runner.turn():
            self.wires[bed_id].tell(event)

    def shown(self, bed_id):
        """What the API would give of the bed."""
        state = self.runner.beds[bed_id]
        return SimpleNamespace(
            tile=findings.tile(state, self.clock.steady_s),
            stay=bed.stay_record(state),
            ictal_s=burden.record_of(state.burden)
            .burden((state.time_t or 0) - 3600, math.inf)
            .seizure_s,
        )
