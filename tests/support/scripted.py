"""Monitors with no EEG: made-up beds and alarms, sent by the real link over a real broker."""

import asyncio
import json
import math
import secrets
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl

from monitor.alarms.alarm import KINDS, Alarm, timestamp
from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView
from monitor.clock import MACHINE_CLOCK
from monitor.config.broker import UplinkConfig
from monitor.link.messages import Head
from monitor.link.uplink import Uplink
from monitor.notify.event_log import EventLog
from monitor.notify.in_order import InOrderReader
from monitor.notify.reader import Cursor
from monitor.patterns.outlook import Patterns, SpikeRates

PATTERNS = Patterns("", (), SpikeRates(0.0, 0.0, 0.0), "continuous", 0.0, None)


def quiet_bed(number, stay):
    now_t = int(time.time())
    return BedView(
        **{"id": f"bed-{number}", "name": f"Bed {number}", "stream": f"amp-{number}"},
        **{"state": "monitoring", "probability": 0.1, "time_t": now_t, "now_t": now_t},
        **{"stay": stay, "occupied": True, "patient": f"Child {stay[:4]}", "age_years": 4.0},
        **{"simulated": True, "speed": 1.0, "sensitivity": "balanced", "head": "the whole head"},
        **{"channels": 18, "usable_channels": 18, "watch_level": 0.5, "alarm_level": 0.71},
        **dict.fromkeys(("reason", "seizure", "notice", "standby_s", "left_out")),
        **dict.fromkeys(("burden_5min", "burden_60min", "lag_s", "lost_s"), 0.0),
        **dict.fromkeys(("unconfirmed", "taught", "offer", "watch"), False),
        **{"gaps": 0, "clock_shift_s": 0, "bad_electrodes": [], "blind_sides": []},
        patterns=PATTERNS,
        suppression_target=None,
    )


def new_alarm(bed, stay, kind="seizure"):
    usual = KINDS[kind]
    return Alarm(
        *(secrets.token_hex(8), bed, stay, kind, usual.title, usual.category, usual.priority),
        *("active", True, False, "Onset: left, 4.5 Hz, at F7-T7, T7-P7."),
        {"onset_t": int(time.time()), "channels": ["F7-T7", "T7-P7"], "simulated": True},
        timestamp(time.time()),
    )


class ScriptedMonitor:
    def __init__(self, name, urls, beds=2, credential=None, folder=None, ca_file=None):
        self.name, self.events, self.open, self.requests = name, [], {}, []
        views = [quiet_bed(number, secrets.token_hex(6)) for number in range(1, beds + 1)]
        self.engine = SimpleNamespace(healthy=True, views={view.id: view for view in views})
        self.runner, self.config = SimpleNamespace(told=(0, [])), SimpleNamespace(unit=name.title())
        self.upkeep = SimpleNamespace(notice=None)
        disk = SimpleNamespace(
            last_told_seq=0,
            stays=lambda bed: [],
            event_before=lambda seq: self.events[seq - 2] if seq > 1 else None,
            events_after=lambda seq, limit: self.events[seq : seq + limit],
        )
        self.event_log = EventLog(disk, self, lambda _: "", MACHINE_CLOCK)
        settings = UplinkConfig(url=urls, name=name, credential=credential, ca_file=ca_file)
        self.uplink = Uplink(settings, Path(folder or name), MACHINE_CLOCK)
        self.uplink.attach(self, self._serve)
        self.reader = InOrderReader(self.event_log, self.uplink, Cursor())

    def open_alarm(self, alarm_id):
        return self.open.get(alarm_id)

    def present_stay(self, bed):
        view = self.engine.views[bed]
        return Stay(view.stay, bed, timestamp(0), None, view.patient, patient_id=f"id-{bed}")

    def seize(self, bed="bed-1"):
        self.engine.views[bed] = view = replace(self.engine.views[bed], state="seizure")
        return self.tell("alarm.started", new_alarm(bed, view.stay))

    def end(self, alarm):
        self.engine.views[alarm.bed] = replace(self.engine.views[alarm.bed], state="monitoring")
        now = timestamp(time.time())
        self.tell("alarm.ended", replace(alarm, state="ended", sounding=False, cleared_at=now))

    def tell(self, change, alarm):
        self.open[alarm.id] = alarm
        if alarm.state == "ended":
            del self.open[alarm.id]
        seq, at = len(self.events) + 1, timestamp(time.time())
        self.events.append(Event(change, alarm.bed, alarm.stay, alarm, seq, at, self.name))
        self.runner.told = seq, list(self.open.values())
        self.event_log.append(self.events[-1])
        return alarm

    def own_log(self):
        return [(it.seq, it.change, it.alarm.id) for it in self.events]

    async def _serve(self, request, by_s, answer):
        """It knows acknowledgements, and the trends that a tile asks for."""
        self.requests.append(request)
        answer.head = Head(200, (("content-type", "application/json"),))
        if request.path.endswith("/acknowledge"):
            alarm = self.open[request.path.split("/")[-2]]
            seen = {"state": "acknowledged", "sounding": False, "acknowledged_by": request.user}
            content = vars(self.tell("alarm.updated", replace(alarm, **seen)))
        else:
            from_t = int(dict(parse_qsl(request.query)).get("from_t", 0))
            scores = [0.15 + 0.1 * math.sin(column) for column in range(180)]
            content = {"from_t": from_t, "first_t": from_t, "step_s": 20, "probability": scores}
            content |= {"alarm": [0] * 180, "assessed": [1] * 180}
        await answer.write(json.dumps(content).encode(), last=True)


class Running:
    """Scripted monitors on a thread of their own."""

    def __init__(self, *monitors):
        self._started = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=(self._run(monitors),))
        self._thread.start()
        self._started.wait()

    async def _run(self, monitors):
        self._loop, self._task = asyncio.get_running_loop(), asyncio.current_task()
        self._started.set()
        with suppress(asyncio.CancelledError):
            async with asyncio.TaskGroup() as tasks:
                for monitor in monitors:
                    tasks.create_task(monitor.reader.run())

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join()
