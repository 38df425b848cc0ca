"""The WebSocket's messages. An event is sent as it is, with a `type` of `alarm` or `stay`."""

from dataclasses import dataclass
from typing import Literal, NotRequired

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from monitor.alarms.alarm import Alarm
from monitor.api.beds import BedView, MonitorView

MAX_SUBSCRIPTIONS = 32


class FromClient(BaseModel):
    type: Literal["subscribe", "display", "acknowledge", "show"]
    beds: list[str] = Field([], max_length=MAX_SUBSCRIPTIONS)
    can_sound: bool = False
    alarm: str = Field("", max_length=200)
    seen: int | None = None
    by_t: float | None = Field(None, ge=0)
    search: str = Field("", max_length=200)
    first: int = Field(0, ge=0, lt=2**31)
    bed: str | None = Field(None, max_length=200)


@dataclass(frozen=True)
class Window:
    """Of a station's beds that match `search`, a page from the `first`; and `bed`, wherever it is."""

    search: str = ""
    first: int = 0
    bed: str | None = None


@dataclass(frozen=True)
class Page:
    """`names` are those of every bed with an alarm, on this page or not."""

    ids: list[str]
    alarming: int
    first: int
    size: int
    matches: int
    names: dict[str, str]


class Hello(TypedDict):
    type: Literal["hello"]
    version: str
    seq: int
    alarms: list[Alarm]


class Status(TypedDict):
    """Only a station sends `monitors` and `page`."""

    type: Literal["status"]
    time: str
    healthy: bool
    beds: list[BedView]
    storage_notice: str | None
    monitors: NotRequired[list[MonitorView]]
    page: NotRequired[Page]


class Answer(TypedDict):
    type: Literal["answer"]
    alarm: str
    refusal: str | None


class Complaint(TypedDict):
    type: Literal["error"]
    detail: str
