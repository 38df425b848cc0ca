"""Is the child seizing? Neither a lost signal nor a restart can end a seizure."""

from msgspec.structs import replace

from monitor.detection.decision import Episode
from monitor.rules.events import Place, Scored, Scoring
from monitor.rules.values import Value

_UNSEEN_S = 30.0
"""So long without an assessed second is a lost signal, even if no alarm said so."""
_SIDES = {"left": ("left",), "right": ("right",), "bilateral": ("left", "right")}


class Course(Value, frozen=True):
    """One seizure so far. `told_end_t` is its end as the alarm last gave it.

    `returns` counts how often it was still there when a lost signal came back.
    """

    episode: Episode
    origin_t: int
    first_place: Place
    place: Place
    sides: tuple[str, ...]
    peak: float
    told_end_t: int
    assessed_t: int
    assessed_s: float
    returns: int = 0
    raised_by: Scoring | None = None


class Quiet(Value, frozen=True):
    pass


class Seizing(Value, frozen=True):
    course: Course


class LostInSeizure(Value, frozen=True):
    course: Course


class SeenAgain(Value, frozen=True):
    """The signal is back, and has not looked ictal yet."""

    course: Course


Ongoing = Seizing | LostInSeizure | SeenAgain
Seizure = Quiet | Ongoing


def is_over(seizure: Ongoing, second: Scored) -> bool:
    return second.episode is None or second.episode.alarm_s != seizure.course.episode.alarm_s


def on_second(seizure: Seizure, second: Scored, now_s: float) -> Seizure:
    """An assessed second."""
    if second.episode is None:
        return Quiet()
    if isinstance(seizure, Quiet) or is_over(seizure, second):
        return Seizing(_begin(second.episode, second, now_s))
    was_unseen = _unseen_s(seizure.course, second.t, now_s) > _UNSEEN_S
    course = _go_on(seizure.course, second.episode, second, now_s)
    if isinstance(seizure, Seizing) and not was_unseen:
        return Seizing(course)
    if second.ictal_s:
        return Seizing(replace(course, returns=course.returns + 1, told_end_t=second.t))
    return SeenAgain(course)


def on_signal_lost(seizure: Seizure) -> Seizure:
    if isinstance(seizure, Quiet):
        return seizure
    return LostInSeizure(replace(seizure.course, told_end_t=seizure.course.episode.end_s))


def sides_of(place: Place) -> tuple[str, ...]:
    return _SIDES.get(place.side or "", ())


def _begin(episode: Episode, second: Scored, now_s: float) -> Course:
    # The place is unknown only if the second that raised the alarm was lost to an error.
    place = second.place or Place()
    return Course(
        episode,
        second.origin_t,
        first_place=place,
        place=place,
        sides=sides_of(place),
        peak=second.probability or 0.0,
        told_end_t=episode.end_s,
        assessed_t=second.t,
        assessed_s=now_s,
        raised_by=second.scoring,
    )


def _go_on(course: Course, episode: Episode, second: Scored, now_s: float) -> Course:
    peak = max(course.peak, second.probability or 0.0)
    course = replace(course, episode=episode, peak=peak, assessed_t=second.t, assessed_s=now_s)
    return _move(course, second.place) if second.place else course


def _move(course: Course, place: Place) -> Course:
    """A place flickers, so a side counts only once it is found twice in a row."""
    twice = set(sides_of(place)) & set(sides_of(course.place))
    return replace(course, place=place, sides=tuple(sorted(twice.union(course.sides))))


def _unseen_s(course: Course, t: int, now_s: float) -> float:
    return max(t - course.assessed_t, now_s - course.assessed_s)
