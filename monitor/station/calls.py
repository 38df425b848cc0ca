"""Calling one monitor's API over the link, as the station's user, and reading its typed answers."""

import json
import re
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing, suppress
from functools import cache, partial
from typing import Any, TypeVar
from urllib.parse import urlencode

from pydantic import BaseModel, TypeAdapter, ValidationError

from monitor.alarms.places import station_bed
from monitor.api.frames import renamed
from monitor.api.service import Caller, Download, Frames
from monitor.encoding import to_json
from monitor.errors import EegmonError, ForbiddenError, NotFoundError, UnavailableError
from monitor.link.messages import Http, Piece
from monitor.station.asking import joined
from monitor.station.member import Member
from monitor.station.service import Station
from monitor.storage.accounts import LOCAL

_Answer = TypeVar("_Answer")
Query = Mapping[str, object]

_REFUSALS = {403: ForbiddenError, 404: NotFoundError, 409: EegmonError, 422: EegmonError}
_FILE_NAME = re.compile(r'filename="([\w.-]+)"', re.ASCII)


class Calls:
    """Paths are under /api/v1, and in the monitor's own names."""

    def __init__(self, station: Station, member: Member, caller: Caller) -> None:
        self.member = member
        self._station = station
        self._caller = caller

    async def send(
        self, method: str, path: str, query: Query | None = None, body: object = None
    ) -> bytes:
        return await joined(*await self._begin(method, path, query or {}, body))

    def read(self, kind: type[_Answer], content: bytes) -> _Answer:
        try:
            answer: _Answer = _adapter(kind).validate_json(content)  # type: ignore[arg-type]
        except ValidationError:
            raise UnavailableError(f"the answer of {self.member.name} cannot be read") from None
        return answer

    def read_frames(self, content: bytes) -> Frames:
        frames = renamed(content, partial(station_bed, self.member.name))
        return b"".join(frame for _, frame in frames)

    async def download(self, path: str, query: Query) -> Download:
        first, rest = await self._begin("GET", path, query, None)
        name = _FILE_NAME.search(dict(first.head.headers).get("content-disposition", ""))
        return Download(name[1] if name else "download", first.data, _data_of(rest))

    async def _begin(
        self, method: str, path: str, query: Query, body: object
    ) -> tuple[Piece, AsyncGenerator[Piece]]:
        if method != "GET":
            if self._station.members.was_stalled:
                raise UnavailableError("the station had stalled, so nothing was done; try again")
            query = {**query, "seen": self._seen_there()}
        given = {name: value for name, value in query.items() if value is not None}
        user = self._caller.user
        request = Http(
            user=user.name,
            role="clinician" if user.role == "reviewer" else user.role,
            is_reviewer=user.role == "reviewer",
            method=method,
            path=f"/api/v1{path}",
            query=urlencode(given),
            body=_encoded(body),
            signed_in=user is not LOCAL,
        )
        pieces = self.member.ask(request)
        first = await anext(pieces)
        if first.head.status >= 300:
            refusal = _REFUSALS.get(first.head.status, UnavailableError)
            raise refusal(_detail(await joined(first, pieces)))
        return first, pieces

    def _seen_there(self) -> int | None:
        """What the caller has seen, in that monitor's numbers."""
        seen = self._caller.seen
        return None if seen is None else self._station.log.intake(self.member.name).own_seq(seen)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _encoded(body: object) -> bytes:
    """What the caller left out stays out: it may mean "keep", and an older monitor may not know it."""
    if body is None:
        return b""
    if isinstance(body, BaseModel):
        return body.model_dump_json(exclude_unset=True).encode()
    return to_json(body).encode()


async def _data_of(pieces: AsyncGenerator[Piece]) -> AsyncGenerator[bytes]:
    async with aclosing(pieces):
        async for piece in pieces:
            yield piece.data


def _detail(content: bytes) -> str:
    with suppress(ValueError, LookupError, TypeError):
        return str(json.loads(content)["detail"])
    return "the monitor failed"
