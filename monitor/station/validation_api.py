"""Reading stretches, and getting the figures, of one of a station's monitors."""

from dataclasses import asdict, replace

from monitor.alarms.places import station_bed
from monitor.api.bodies import StretchAnswer
from monitor.api.service import Frames, Json, Span, Validating
from monitor.api.stretches import Revealed
from monitor.station.calls import Calls


class StationValidating(Validating):
    def __init__(self, calls: Calls) -> None:
        self._calls = calls

    async def results(self) -> Json:
        return await self._calls.send("GET", "/validation")

    async def next_stretch(self) -> Json:
        return await self._calls.send("POST", "/stretches")

    async def eeg(self, stretch_id: str, span: Span) -> Frames:
        return await self._calls.send("GET", f"/stretches/{stretch_id}/eeg", asdict(span))

    async def answer(self, stretch_id: str, given: StretchAnswer) -> Revealed:
        content = await self._calls.send("POST", f"/stretches/{stretch_id}/answer", body=given)
        revealed = self._calls.read(Revealed, content)
        return replace(revealed, bed=station_bed(self._calls.member.name, revealed.bed))
