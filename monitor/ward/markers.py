"""Putting what comes over the beds' marker streams on their time lines."""

import secrets
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field

from monitor.alarms.alarm import timestamp
from monitor.ingest.discovery import StreamGoneError
from monitor.ingest.markers import MarkerInlet
from monitor.record.mark import Mark
from monitor.rules.bed import now_t
from monitor.rules.stay import Empty
from monitor.storage.marks import Marks
from monitor.supervisor import Pool, Pulse
from monitor.ward.bedside import Bedside
from monitor.ward.clock import WardClock
from monitor.ward.engine import Engine

_LOOK_EVERY_S = 0.25
_MOST_A_MINUTE = 30
_MOST_UNSAVED = 10_000


@dataclass
class _Source:
    name: str
    opening: Future[MarkerInlet] | None = None
    taken_s: deque[float] = field(default_factory=lambda: deque(maxlen=_MOST_A_MINUTE))
    flooded_until_s: float = 0.0


class MarkerReader:
    """It has a thread of its own. A marker is timed by its arrival, to the second."""

    def __init__(self, engine: Engine, marks: Marks, pool: Pool, clock: WardClock) -> None:
        self._engine, self._marks, self._pool, self._clock = engine, marks, pool, clock
        self._sources: dict[str, _Source] = {}
        self._unsaved: deque[Mark] = deque(maxlen=_MOST_UNSAVED)

    def run(self, pulse: Pulse) -> None:
        while pulse.rest(_LOOK_EVERY_S):
            sources = {}
            for bed in list(self._engine.beds.values()):
                problem = None
                if name := bed.config.markers:
                    known = self._sources.get(bed.config.id)
                    source = known if known and known.name == name else _Source(name)
                    sources[bed.config.id] = source
                    problem = self._read(bed, source)
                bed.markers_problem = problem and f'Marker stream "{name}" {problem}'
            self._sources = sources
            while self._unsaved:
                self._marks.save(self._unsaved[0])
                self._unsaved.popleft()

    def _read(self, bed: Bedside, source: _Source) -> str | None:
        """Gives what is wrong."""
        if source.opening is None:
            return self._open(source)
        if not source.opening.done():
            return "is not connected yet"
        try:
            texts = source.opening.result().take()
        except StreamGoneError:
            source.opening = None
            return "is not in reach"
        now_s = self._clock.steady_s()
        for text in dict.fromkeys(texts):
            if len(source.taken_s) == _MOST_A_MINUTE and now_s - source.taken_s[0] < 60:
                source.flooded_until_s = now_s + 60
            else:
                source.taken_s.append(now_s)
                self._note(bed, source.name, text, now_s)
        is_flooded = now_s < source.flooded_until_s
        return f"sends over {_MOST_A_MINUTE} a minute; the rest are lost" if is_flooded else None

    def _open(self, source: _Source) -> str:
        search = self._engine.search
        found = [each for each in (search.sightings if search else ()) if each.name == source.name]
        irregular = [each for each in found if each.is_text or not each.rate_hz]
        if len(irregular) > 1:
            return "has more than one sender; give each its own name"
        if not irregular:
            return "carries a signal, not markers" if found else "is not in reach"
        source.opening = self._pool.submit(MarkerInlet, irregular[0])
        return "is not connected yet"

    def _note(self, bed: Bedside, stream: str, text: str, now_s: float) -> None:
        state = bed.state
        if not isinstance(state.stay, Empty):
            t, stay = now_t(state, now_s), state.stay.admission.id
            who, at = f'stream "{stream}"', timestamp(self._clock.wall_s())
            mark = Mark(secrets.token_hex(8), stay, "annotation", t, t, text, None, who, at)
            self._unsaved.append(mark)
