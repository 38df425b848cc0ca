"""Which stream is this child's? A bed follows its own amplifier back, and never a stranger."""

from msgspec.structs import replace

from monitor.errors import EegmonError
from monitor.rules import twins
from monitor.rules.delivery import SILENT_S
from monitor.rules.events import Connected, Searched, Setup, Stream, Target
from monitor.rules.values import Value

_MEMORY_S = 8.0
"""A search can miss a stream, so a problem stands this long after it was last seen."""
_HALF_OPEN_S = 10.0
"""A sender that answers searches, and has sent nothing for this long, may have let go of us."""


class Ambiguous(Value, frozen=True):
    """`uid` is of a stream that was tried, and need not be again."""

    message: str
    seen_s: float
    uid: str | None = None


class Unfit(Value, frozen=True):
    message: str
    seen_s: float
    uid: str | None = None


Problem = Ambiguous | Unfit | None


class Searching(Value, frozen=True):
    since_s: float
    problem: Problem = None


class Connecting(Value, frozen=True):
    stream: Stream
    problem: Problem = None


class Attached(Value, frozen=True):
    """`mute_since_s` is when a search first found the stream while nothing came from it."""

    since_s: float
    stream: Stream
    problem: Ambiguous | None = None
    mute_since_s: float | None = None


class Source(Value, frozen=True):
    """`setup` is how this child's stream was wired, and `found` what the last search found."""

    state: Searching | Connecting | Attached
    setup: Setup | None = None
    found: tuple[Stream, ...] = ()
    known: twins.Known = twins.Known()


def on_search(source: Source, search: Searched, silent: bool, now_s: float) -> Source:
    state = source.state
    if isinstance(state, Connecting) or search.started_s < state.since_s:
        return source  # such a search may show a sender both before and after its restart
    source = replace(source, found=search.streams, known=twins.note(source.known, search.streams))
    if isinstance(state, Searching):
        return replace(source, state=_pick(source, state, now_s))
    gone = silent and now_s - state.since_s >= SILENT_S and state.stream not in search.streams
    state = _note_muteness(state, silent, search, now_s)
    if (gone and search.streams) or _is_half_open(state, search, now_s):  # neither raises an error
        return replace(source, state=_pick(source, Searching(now_s, state.problem), now_s))
    return replace(source, state=_watch(source, state, now_s))


def on_connected(source: Source, event: Connected, now_s: float) -> Source:
    if not isinstance(source.state, Connecting):
        return source
    stream = source.state.stream
    if change := _difference(source.setup or event.setup, event.setup):
        message = f'stream "{stream.name}" is back {change}. Is it this patient?'
        return replace(source, state=Searching(now_s, Ambiguous(message, now_s, stream.uid)))
    source = replace(source, setup=event.setup, known=twins.adopt(source.known, stream))
    problem = source.state.problem if twins.rivals(source.known, source.found) else None
    attached = Attached(now_s, stream, problem if isinstance(problem, Ambiguous) else None)
    return replace(source, state=attached)


def on_refused(source: Source, reason: str, now_s: float) -> Source:
    if not isinstance(source.state, Connecting):
        return source
    stream = source.state.stream
    problem = Unfit(f'stream "{stream.name}" {reason}', now_s, stream.uid)
    return replace(source, state=Searching(now_s, problem))


def disconnect(source: Source, now_s: float) -> Source:
    """The problem stands until a search or another try says otherwise."""
    problem = source.state.problem
    return replace(source, state=Searching(now_s, problem and replace(problem, uid=None)))


def choose(source: Source, uid: str) -> Source:
    """A person has said that this stream is this child's."""
    chosen = next((stream for stream in source.found if stream.uid == uid), None)
    if chosen is None:
        raise EegmonError("that stream is no longer in reach")
    source = replace(source, known=twins.choose(source.known, chosen, source.found))
    if isinstance(source.state, Attached) and source.state.stream == chosen:
        return replace(source, state=replace(source.state, problem=None))
    return replace(source, state=Connecting(chosen), setup=None)


def release(source: Source, now_s: float) -> Source:
    """The next child may come on any amplifier but one that was ever ambiguous."""
    return Source(Searching(now_s), found=source.found, known=twins.release(source.known))


def is_named_by(stream: Stream, target: Target) -> bool:
    return (
        stream.name == target.name
        and target.source_id in (None, stream.source_id)
        and (target.hostname or stream.hostname).lower() == stream.hostname.lower()
    )


def _note_muteness(state: Attached, silent: bool, search: Searched, now_s: float) -> Attached:
    if not silent:
        return replace(state, mute_since_s=None)
    if state.mute_since_s is None and state.stream in search.streams:
        return replace(state, mute_since_s=now_s)
    return state


def _is_half_open(state: Attached, search: Searched, now_s: float) -> bool:
    """Until then the connection may yet bring what it has held back."""
    if state.mute_since_s is None or state.stream not in search.streams:
        return False
    return now_s - state.mute_since_s >= _HALF_OPEN_S


def _watch(source: Source, state: Attached, now_s: float) -> Attached:
    if state.stream in source.found and twins.rivals(source.known, source.found):
        message = f"{_count(source.found)}; the bed stays on the first. Choose which is right"
        return replace(state, problem=Ambiguous(message, now_s))
    return state if _is_recent(state.problem, now_s) else replace(state, problem=None)


def _pick(source: Source, state: Searching, now_s: float) -> Searching | Connecting:
    options = twins.options(source.known, source.found)
    if not options:
        return state if _is_recent(state.problem, now_s) else replace(state, problem=None)
    stream = options[0]
    own = source.known.own
    if len(options) > 1:
        message = f"{_count(source.found)}. Choose which is right"
    elif twins.is_ambiguous(source.known, stream):
        message = f'stream "{stream.name}" has gone and its twin remains. Is that this patient?'
    elif own and not source.setup and own.sender != stream.sender:
        message = f'stream "{stream.name}" is not the one that was chosen. Is it this patient?'
    elif state.problem and state.problem.uid == stream.uid:
        return replace(state, problem=replace(state.problem, seen_s=now_s))
    else:
        return Connecting(stream, state.problem)
    return replace(state, problem=Ambiguous(message, now_s))


def _is_recent(problem: Problem, now_s: float) -> bool:
    return problem is not None and now_s - problem.seen_s <= _MEMORY_S


def _count(streams: tuple[Stream, ...]) -> str:
    hosts = ", ".join(sorted({stream.hostname for stream in streams}))
    return f'{len(streams)} streams are named "{streams[0].name}" (on {hosts})'


def _difference(known: Setup, found: Setup) -> str | None:
    if known.hostname != found.hostname:
        return f'from another host: "{found.hostname}", not "{known.hostname}"'
    if known.source_id != found.source_id:
        return f'with another source id: "{found.source_id}", not "{known.source_id}"'
    if known.rate_hz != found.rate_hz:
        return f"with another rate: {found.rate_hz:g} Hz, not {known.rate_hz:g} Hz"
    if known.channels != found.channels:
        return f"with other channels ({len(found.channels)} now, {len(known.channels)} before)"
    return None
