"""What a bed remembers of streams that could be taken for each other. It outlasts a stay."""

from msgspec.structs import replace

from monitor.rules.events import Stream
from monitor.rules.values import Value

_REMEMBERED = 64


class Known(Value, frozen=True):
    """`own` is this child's stream, and `twins` the others that were ever seen beside another.

    `twinned` says that twins were seen during this stay. A person ruled out the `dismissed`.
    """

    own: Stream | None = None
    twins: tuple[Stream, ...] = ()
    twinned: bool = False
    dismissed: tuple[Stream, ...] = ()


def note(known: Known, found: tuple[Stream, ...]) -> Known:
    if len(found) < 2:
        return known
    others = tuple(stream for stream in found if stream != known.own)
    return replace(known, twins=_with(known.twins, others), twinned=True)


def adopt(known: Known, stream: Stream) -> Known:
    return replace(known, own=stream)


def is_ambiguous(known: Known, stream: Stream) -> bool:
    """A twin that starts again has a new uid, so it is known by its sender."""
    return stream != known.own and any(
        twin.sender == stream.sender or twin.uid == stream.uid for twin in known.twins
    )


def rivals(known: Known, found: tuple[Stream, ...]) -> list[Stream]:
    return [stream for stream in found if stream != known.own and stream not in known.dismissed]


def options(known: Known, found: tuple[Stream, ...]) -> list[Stream]:
    """The streams that the bed could take."""
    if known.own in found:
        return [known.own]
    return rivals(known, found) or list(found)


def choose(known: Known, chosen: Stream, found: tuple[Stream, ...]) -> Known:
    """Chosen in a stay that has seen no twin, a sender is trusted again from its next start."""
    if known.own and known.own != chosen:
        known = _disown(known)
    twins = tuple(twin for twin in known.twins if twin != chosen)
    if not known.twinned:
        twins = tuple(_without_sender(twin, chosen) for twin in known.twins)
    dismissed = tuple(stream for stream in found if stream != chosen)
    return replace(known, own=chosen, twins=twins, dismissed=dismissed)


def release(known: Known) -> Known:
    return Known(twins=_disown(known).twins)


def _without_sender(twin: Stream, chosen: Stream) -> Stream:
    return Stream(twin.uid, "", "", "") if twin.sender == chosen.sender else twin


def _disown(known: Known) -> Known:
    if known.own and known.twinned:
        return replace(known, twins=_with(known.twins, (known.own,)))
    return known


def _with(twins: tuple[Stream, ...], more: tuple[Stream, ...]) -> tuple[Stream, ...]:
    return tuple(dict.fromkeys(twins + more))[-_REMEMBERED:]
