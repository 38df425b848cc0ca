"""The messages between monitors and a station, and their subjects. docs/architecture.md explains.

The two ends are upgraded apart. So a new field needs a default, and any other change a new version.
"""

import zlib
from typing import Annotated

import msgspec

from monitor.alarms.alarm import Alarm
from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView
from monitor.config.settings import MAX_BEDS
from monitor.notify.destination import Filter
from monitor.storage.accounts import Role

_ROOT = "eegmon.1"
STREAM = "EEGMON_1"
SILENT_S = 5.0
"""With nothing newer than this from the other end, the link is down."""
PIECE_BYTES = 256 * 1024
_PLAIN, _PACKED = b"p", b"z"
_PACK_FROM_BYTES = 16 * 1024
_LARGEST_BYTES = 32 * 2**20


def from_monitor(name: str, kind: str) -> str:
    """`event` is kept by JetStream. `live` is worthless when late, and is not."""
    return f"{_ROOT}.from.{name}.{kind}"


def to_monitor(name: str, run: str) -> str:
    return f"{_ROOT}.to.{name}.{run}"


def sender_of(subject: str) -> str:
    """The broker vouches for this, and for nothing in the message."""
    return subject.split(".")[3]


Token = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{8,32}\Z")]


class Message(msgspec.Struct, frozen=True, tag=True):
    pass


class Stamp(Message, frozen=True):
    """A reading of the steady clock of one run of a process."""

    run: Token
    at_s: float


class Bookmark(Message, frozen=True):
    """A number alone is not enough: a log that was lost or restored uses it again."""

    seq: int
    at: str


class Envelope(Message, frozen=True):
    """An event, what comes before it in the log, and its stay as that is now."""

    identity: Token
    run: Token
    previous: Bookmark | None
    event: Event
    stay: Stay | None


class Status(Message, frozen=True):
    """`alarms` were open after event `seq`. The station's clock read `yours` or more when it was made."""

    mine: Stamp
    yours: Stamp | None
    identity: Token
    host: str
    unit: str
    wall_s: float
    healthy: bool
    seq: int
    alarms: list[Alarm]
    beds: Annotated[list[BedView], msgspec.Meta(max_length=MAX_BEDS)]
    storage_notice: str | None = None


class Call(Message, frozen=True):
    """The station's answer to each status. It wants the waveforms of `beds`."""

    mine: Stamp
    yours: Stamp
    beds: frozenset[str] = frozenset()
    hearers: tuple[Filter, ...] = ()
    refusal: str | None = None
    has_no_login: bool = False


class Waveform(Message, frozen=True):
    """A piece of a frame."""

    run: Token
    offset: int
    size: int
    data: bytes


class Replay(Message, frozen=True):
    """It asks for a `Page`."""

    after: Bookmark | None


class Page(Message, frozen=True):
    """`anew` says that the bookmark is not in this log, so that these are its first events."""

    envelopes: list[Envelope]
    anew: bool = False


class Http(Message, frozen=True):
    """A call of the monitor's `Service`, in the form that docs/api.md gives it.

    That form is kept from release to release, so a station and its monitors can be upgraded apart.
    At a station with no users, nobody has `signed_in`. A reviewer goes as a clinician who
    `is_reviewer`, since an earlier monitor could not read another role.
    """

    user: str
    role: Role
    method: str
    path: str
    query: str = ""
    body: bytes = b""
    signed_in: bool = False
    is_reviewer: bool = False


class Ask(Message, frozen=True):
    """It must have no effect after `by_s`, on the monitor's own steady clock."""

    id: str
    by_s: float
    request: Replay | Http


class Head(Message, frozen=True):
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


class Piece(Message, frozen=True):
    """Of an answer. The next comes when it is asked for."""

    id: str
    head: Head
    data: bytes
    last: bool


class Working(Message, frozen=True):
    id: str


class More(Message, frozen=True):
    id: str
    wanted: bool = True


FromMonitor = Status | Waveform | Piece | Working
ToMonitor = Call | Ask | More

ENVELOPES = msgspec.msgpack.Decoder(Envelope)
PAGES = msgspec.msgpack.Decoder(Page)
FROM_MONITOR: msgspec.msgpack.Decoder[FromMonitor] = msgspec.msgpack.Decoder(FromMonitor)
TO_MONITOR: msgspec.msgpack.Decoder[ToMonitor] = msgspec.msgpack.Decoder(ToMonitor)


def encode(message: Message) -> bytes:
    """A full ward's status would come near a broker's usual limit of 1 MB, so it is packed."""
    try:
        content = msgspec.msgpack.encode(message)
    except UnicodeEncodeError:  # a path or a label that is not valid text
        content = msgspec.msgpack.encode(
            _mended(msgspec.to_builtins(message, builtin_types=[bytes]))
        )
    if len(content) < _PACK_FROM_BYTES or isinstance(message, Piece | Waveform):
        return _PLAIN + content
    return _PACKED + zlib.compress(content, 1)


def unpack(payload: bytes) -> bytes:
    """For one of the decoders, which refuse what is cut short or damaged."""
    if payload[:1] != _PACKED:
        return payload[1:]
    try:
        return zlib.decompressobj().decompress(payload[1:], _LARGEST_BYTES)
    except zlib.error:
        return b""


def bookmark_of(event: Event) -> Bookmark:
    return Bookmark(event.seq, event.at)


def _mended(value: object) -> object:
    if isinstance(value, dict):
        return {key: _mended(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mended(item) for item in value]
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
