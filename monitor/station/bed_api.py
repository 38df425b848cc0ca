"""The API of a bed at a station. Its monitor does the work; the answers get the station's names."""

from dataclasses import asdict, replace

from monitor.alarms.places import local_bed, monitor_of, station_bed
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView, Candidate, ComaRange, LearningView
from monitor.api.bodies import Acceptance, Choice, Move, NewMark, Patient, Standby
from monitor.api.service import Bed, Download, EegFormat, Frames, Json, Span
from monitor.config.settings import BedSettings
from monitor.encoding import to_json
from monitor.errors import EegmonError, NotFoundError
from monitor.record.mark import Mark
from monitor.review.entries import Entry
from monitor.station.calls import Calls
from monitor.station.view import bed_view


class StationBed(Bed):
    def __init__(self, calls: Calls, own_id: str, stay: str | None) -> None:
        """`own_id` is its name at its monitor, and `stay` the one that the caller named."""
        self._calls = calls
        self._member = calls.member
        self._own_id = own_id
        self._stay = stay
        self._path = f"/beds/{own_id}"
        self._id = station_bed(self._member.name, own_id)

    # The patient

    async def view(self) -> BedView:
        if known := self._member.bed(self._own_id):
            return bed_view(self._member, known, self._member.why_not_live)
        raise NotFoundError("there is no such bed")

    async def stays(self) -> list[Stay]:
        stays = self._calls.read(list[Stay], await self._get("/stays"))
        return [replace(stay, bed=self._id) for stay in stays]

    async def admit(self, patient: Patient) -> BedView:
        view = await self._change("POST", "/admit", patient)
        self._member.note_admission(self._own_id, view.stay)
        return view

    async def describe_patient(self, patient: Patient) -> BedView:
        return await self._change("PUT", "/patient", patient)

    async def discharge(self) -> BedView:
        return await self._change("POST", "/discharge")

    async def move(self, move: Move) -> BedView:
        if monitor_of(move.to) not in ("", self._member.name):
            raise EegmonError(
                "a record stays on its own monitor; discharge the child here, and admit them there"
            )
        return await self._change("POST", "/move", Move(to=local_bed(move.to)))

    async def start_standby(self, standby: Standby) -> BedView:
        return await self._change("POST", "/standby", standby)

    async def end_standby(self) -> BedView:
        return await self._change("DELETE", "/standby")

    async def set_target(self, target: ComaRange | None) -> BedView:
        return await self._change("PUT" if target else "DELETE", "/suppression-target", target)

    async def confirm_patient(self) -> BedView:
        return await self._change("POST", "/confirm")

    async def candidates(self) -> list[Candidate]:
        return self._calls.read(list[Candidate], await self._get("/streams"))

    async def choose_stream(self, choice: Choice) -> BedView:
        return await self._change("POST", "/streams", choice)

    # Learning

    async def learning(self) -> LearningView:
        return self._calls.read(LearningView, await self._get("/learning"))

    async def learn_again(self) -> None:
        await self._act("POST", "/learning")

    async def turn_taught_on(self, accepted: Acceptance) -> None:
        await self._act("PUT", "/learning", accepted)

    async def turn_taught_off(self) -> None:
        await self._act("DELETE", "/learning")

    # The record

    async def eeg(self, span: Span) -> Frames:
        return self._calls.read_frames(await self._get("/eeg", **asdict(span)))

    async def scores(self, span: Span) -> Json:
        return await self._get("/scores", **asdict(span))

    async def trends(self, span: Span, columns: int, only: str) -> Json:
        return await self._get("/trends", **asdict(span), columns=columns, only=only)

    async def events(self, suggested: bool) -> Json:
        entries = self._calls.read(list[Entry], await self._get("/events", suggested=suggested))
        return to_json([self._in_our_names(entry) for entry in entries]).encode()

    async def seizures(self) -> Json:
        return await self._get("/seizures")

    async def patterns(self) -> Json:
        return await self._get("/patterns")

    async def spikes(self, from_t: float, to_t: float, limit: int, latest: bool) -> Json:
        return await self._get("/spikes", from_t=from_t, to_t=to_t, limit=limit, latest=latest)

    async def add_mark(self, new: NewMark) -> Mark:
        saved = await self._calls.send("POST", f"{self._path}/marks", {"stay": self._stay}, new)
        return self._calls.read(Mark, saved)

    async def remove_mark(self, mark_id: str) -> None:
        await self._calls.send("DELETE", f"{self._path}/marks/{mark_id}", {"stay": self._stay})

    async def report(self, span: Span, utc_offset_min: int | None) -> bytes:
        return await self._get("/report", **asdict(span), utc_offset_min=utc_offset_min)

    async def export_eeg(self, form: EegFormat, span: Span, anonymous: bool) -> Download:
        return await self._download(f"/export.{form}", **asdict(span), anonymous=anonymous)

    async def export_training_set(self) -> Download:
        return await self._download("/training.zip")

    async def export_events(self) -> Download:
        return await self._download("/events.csv")

    # Set-up

    async def settings(self) -> BedSettings:
        return self._calls.read(BedSettings, await self._get("/settings"))

    async def configure(self, settings: BedSettings) -> BedView:
        return await self._change("PUT", "/settings", settings)

    async def remove(self) -> None:
        await self._act("DELETE", "")

    async def _get(self, rest: str, **query: object) -> bytes:
        return await self._calls.send("GET", self._path + rest, {"stay": self._stay, **query})

    async def _download(self, rest: str, **query: object) -> Download:
        return await self._calls.download(self._path + rest, {"stay": self._stay, **query})

    async def _act(self, method: str, rest: str, body: object = None) -> bytes:
        """An action that names no stay is for the one that the station knows of."""
        stay = self._member.stay_in(self._own_id) if self._stay is None else self._stay
        return await self._calls.send(method, self._path + rest, {"stay": stay}, body)

    async def _change(self, method: str, rest: str, body: object = None) -> BedView:
        view = self._calls.read(BedView, await self._act(method, rest, body))
        return bed_view(self._member, view, None)

    def _in_our_names(self, entry: Entry) -> Entry:
        if entry.alarm is None:
            return entry
        return replace(entry, alarm=replace(entry.alarm, bed=self._id, monitor=self._member.name))
