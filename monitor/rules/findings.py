"""From a bed's machines to the alarms that stand and what its tile says, so that they agree."""

from typing import Literal

from msgspec.structs import replace

from monitor.alarms.alarm import KINDS, SIGNAL_LOST, Details
from monitor.alarms.stay import PILOT_WORDS
from monitor.patterns.words import GAIN_DOUBTS
from monitor.rules import background, delivery, flapping, minute, patterns, seizure, stay
from monitor.rules.bed_state import BedState
from monitor.rules.cause import Cause, cause
from monitor.rules.coverage import Blind, Full, Patchy, Recovering, Sight
from monitor.rules.delivery import Awaited, Stale
from monitor.rules.electrodes import Partial
from monitor.rules.events import WrongRate
from monitor.rules.identity import Unconfirmed
from monitor.rules.seizure import Course, LostInSeizure, Ongoing, Quiet, SeenAgain
from monitor.rules.source import Ambiguous, Unfit
from monitor.rules.stay import Empty, Standby, Watched
from monitor.rules.values import Value

TileState = Literal["waiting", "monitoring", "seizure", "cannot_assess", "no_signal", "standby"]

_UNCONFIRMED = " It is not confirmed that this EEG is this patient's."
_STOPPED_IN_SEIZURE = "monitoring stopped during a seizure, which may be going on"
_WATCH_S = 10


class Tile(Value, frozen=True):
    state: TileState
    reason: str | None = None


def faults(bed: BedState) -> list[Cause]:
    """What is wrong with the equipment at this moment."""
    if not isinstance(bed.stay, Watched):
        return []
    found = [cause("bed_failed", bed.failure.message, bed.failure.message)] if bed.failure else []
    match bed.source.state.problem:
        case Ambiguous(message):
            found.append(cause("stream_conflict", message, message))
        case Unfit(message):
            return [*found, cause("stream_refused", message, message)]
    if delivery.is_silent(bed.signal.delivery):
        return [*found, cause("no_signal", f'nothing is arriving from stream "{bed.target.name}"')]
    return found + _signal_faults(bed)


def causes(bed: BedState, now_s: float) -> list[Cause]:
    """Every alarm that stands. A doubt about who the child is voids all earlier answers."""
    found = _about_the_child(bed) + flapping.standing(bed.faults, now_s)
    if isinstance(bed.identity.state, Unconfirmed) and not isinstance(bed.stay, Standby):
        found.append(cause("confirm_patient", bed.identity.state.why))
    if stay.is_unadmitted(bed.stay):
        message = "EEG is arriving but is not monitored; admit the patient"
        found.append(cause("not_admitted", message))
    child = f"child {bed.identity.doubts}"
    return [replace(each, extent=each.extent | {child}) for each in found]


def tile(bed: BedState, now_s: float) -> Tile:
    match bed.stay:
        case Empty():
            return Tile("waiting", "the bed is empty")
        case Standby(reason=why, in_seizure=in_seizure):
            said = _STOPPED_IN_SEIZURE if in_seizure else "", why and f"standby for {why}"
            return Tile("standby", "; ".join(filter(None, said)) or None)
    present = {fault.kind: fault.message for fault in faults(bed)}
    if reason := present.get("stream_refused") or present.get("bed_failed"):
        return Tile("cannot_assess", reason)
    if "no_signal" in present:
        return Tile("no_signal", present.get("stream_conflict", present["no_signal"]))
    if isinstance(bed.signal.delivery, Awaited):
        looking = f'looking for stream "{bed.target.name}"'
        return Tile("waiting", present.get("stream_conflict", looking))
    if "lag" in present:
        return Tile("cannot_assess", present["lag"])
    if not bed.alarms.pilot:
        return _live_tile(bed, present, now_s)
    # Every earlier program takes `waiting` to mean that the bed is not monitored.
    shown = _live_tile(replace(bed, seizure=Quiet()), present, now_s)
    return Tile("waiting", shown.reason or PILOT_WORDS) if shown.state == "monitoring" else shown


def is_on_watch(bed: BedState, shown: Tile) -> bool:
    """The score has lately been near an alarm. It is shown, and sounds nothing."""
    if shown.state != "monitoring" or bed.signal.suspicious_t is None:
        return False
    return (bed.time_t or 0) - bed.signal.suspicious_t < _WATCH_S


def _live_tile(bed: BedState, present: dict[str, str], now_s: float) -> Tile:
    signal = bed.signal
    if not isinstance(bed.seizure, Quiet | LostInSeizure):
        return Tile("seizure")
    if "cannot_assess" in present:
        return Tile("cannot_assess", present["cannot_assess"])
    if isinstance(signal.latest, str):
        return Tile("cannot_assess", signal.latest)
    if signal.latest is None:
        return Tile("waiting")
    if "check_gain" in present:
        is_lost = bed.patterns.gain_doubt != "unknown"
        return Tile("cannot_assess" if is_lost else "monitoring", present["check_gain"])
    if isinstance(signal.electrodes.state, Partial) and signal.electrodes.state.blind_sides:
        return Tile("monitoring", present["electrodes_off"])
    held = [each for each in flapping.standing(bed.faults, now_s) if each.kind not in present]
    return Tile("monitoring", held[0].message if held else None)


def _signal_faults(bed: BedState) -> list[Cause]:
    signal = bed.signal
    found = []
    if isinstance(signal.delivery, Stale):
        over_s = signal.delivery.over_s
        message = f"the EEG is more than {over_s} s old, and is not live"
        passed = (f"{step_s} s" for step_s in delivery.AGE_STEPS_S if step_s <= over_s)
        found.append(cause("lag", message, *passed))
    if signal.wrong_rate:
        found.append(_wrong_rate(signal.wrong_rate))
    if unassessed := _cannot_assess(signal.coverage.sight):
        found.append(unassessed)
    blind = isinstance(signal.coverage.sight, Blind | Recovering)
    if isinstance(signal.electrodes.state, Partial) and not blind:
        found.append(_electrodes_off(signal.electrodes.state))
    if (doubt := bed.patterns.gain_doubt) and not blind:
        found.append(cause("check_gain", GAIN_DOUBTS[doubt]))
    return found


def _wrong_rate(rate: WrongRate) -> Cause:
    message = f"the stream declares {rate.declared_hz:g} Hz, but {rate.arriving_hz} Hz arrives"
    details: Details = {"declared_hz": rate.declared_hz, "arriving_hz": rate.arriving_hz}
    return cause("wrong_rate", message, message, details=details)


def _cannot_assess(sight: Sight) -> Cause | None:
    match sight:
        case Full():
            return None
        case Patchy(why, percent):
            passed = (f"{step}%" for step in minute.STEPS if step >= percent)
            message = f"under {percent}% of a minute was assessed: {why}"
            return cause("cannot_assess", message, why, *passed)
    return cause("cannot_assess", sight.cause, sight.cause, "all of it")


def _electrodes_off(partial: Partial) -> Cause:
    message = f"no usable signal from {', '.join(partial.electrodes) or 'some electrodes'}"
    details: Details = {"channels": list(partial.electrodes)}
    found = cause("electrodes_off", message, *partial.electrodes, details=details)
    if not partial.blind_sides:
        return found
    sides = (
        "both sides are"
        if len(partial.blind_sides) > 1
        else f"the {partial.blind_sides[0]} side is"
    )
    like = KINDS["cannot_assess"]
    return replace(
        found,
        message=f"{sides} blind: {message}",
        extent=found.extent.union(partial.blind_sides),
        priority=like.priority,
        remind_s=like.remind_s,
    )


def _about_the_child(bed: BedState) -> list[Cause]:
    found = [] if isinstance(bed.seizure, Quiet) else [_seizure(bed.seizure, bed)]
    if bed.burden.status_since_t is not None:
        details: Details = {"alarm_t": bed.burden.status_since_t, "simulated": bed.simulated}
        found.append(cause("status_epilepticus", bed.burden.status_words, details=details))
    found += background.causes(bed.changes, bed.time_t or 0)
    found += patterns.causes(bed.patterns, bed.time_t or 0, bed.stay.admission.suppression_target)
    # A simulator's speed shortens reminders along with its EEG.
    return [replace(each, remind_s=each.remind_s and each.remind_s / bed.speed) for each in found]


def _seizure(ongoing: Ongoing, bed: BedState) -> Cause:
    course = ongoing.course
    lost = isinstance(ongoing, LostInSeizure)
    details = _seizure_details(course, bed.simulated)
    if course.returns or isinstance(ongoing, LostInSeizure | SeenAgain):
        details["signal_lost"] = lost
    message = course.first_place.words + _developments(course, lost)
    if isinstance(bed.identity.state, Unconfirmed):
        message += _UNCONFIRMED
    extent = f"return {course.returns}", *_sides_to_answer(course)
    return cause("seizure", message, *extent, details=details)


def _sides_to_answer(course: Course) -> tuple[str, ...]:
    """If the side was unclear at the onset, learning it makes the seizure no worse. A second does."""
    is_only_clearer = course.first_place.side is None and len(course.sides) == 1
    return () if is_only_clearer else course.sides


def _developments(course: Course, lost: bool) -> str:
    spread = [side for side in course.sides if side not in seizure.sides_of(course.first_place)]
    later = "Later also" if course.first_place.side else "Later"
    words = f" {later} on the {' and '.join(spread)}." if spread else ""
    if lost:
        return words + SIGNAL_LOST
    return f"{words} Seizing when the signal came back." if course.returns else words


def _seizure_details(course: Course, simulated: bool) -> Details:
    details: Details = {
        "onset_t": course.episode.onset_s,
        "alarm_t": course.episode.alarm_s,
        "end_t": course.told_end_t,
        "channels": list(course.first_place.channels),
        "side": course.first_place.side,
        "frequency_hz": course.first_place.frequency_hz,
        "stream_s": course.episode.alarm_s - course.origin_t,
        "simulated": simulated,
    }
    if scoring := course.raised_by:
        details["model"] = scoring.model
        details["model_sha256"] = scoring.model_sha256
        details["sensitivity"] = scoring.sensitivity
    return details
