"""What arriving EEG, and its absence, do to a bed's machines."""

from msgspec.structs import replace

from monitor.alarms.alarm import Details
from monitor.detection.decision import Episode
from monitor.record.seizures import was_seen_to_end
from monitor.rules import (
    alarm_list,
    background,
    burden,
    coverage,
    delivery,
    electrodes,
    identity,
    patterns,
    seizure,
    stay,
)
from monitor.rules.bed_state import BedState, Signal, Timing
from monitor.rules.coverage import Blind, Full
from monitor.rules.delivery import Live, Stale
from monitor.rules.events import Polled, Scored
from monitor.rules.identity import Unconfirmed
from monitor.rules.seizure import Quiet
from monitor.rules.source import Ambiguous, Attached
from monitor.rules.stay import Empty, Watched
from monitor.rules.values import Limits, Now


def on_second(bed: BedState, second: Scored, now: Now, limits: Limits) -> BedState:
    """EEG that is not watched still shows that the child has not left the amplifier."""
    bed = _with_signal(bed, _signal_after(bed.signal, second, now.steady_s))
    if isinstance(bed.stay, Watched):
        bed = replace(bed, time_t=second.t)
    if isinstance(bed.signal.delivery, Live):
        bed = replace(bed, stay=stay.keep_time(bed.stay, second.t, now.steady_s))
    if second.probability is None:
        return bed
    if isinstance(bed.stay, Empty):
        return replace(bed, stay=stay.on_eeg(bed.stay, now.steady_s))
    who = identity.on_real_second(bed.identity, second.t, now.steady_s, limits.confirm_after_s)
    bed = replace(bed, identity=who)
    if not isinstance(bed.stay, Watched):
        return bed
    return _follow_patterns(_assess(bed, second, now), second, limits)


def on_poll(bed: BedState, poll: Polled, now_s: float) -> BedState:
    bed = _with_signal(bed, _signal_after_poll(bed.signal, poll, now_s, bed.speed))
    link = bed.source.state
    if poll.anchor and isinstance(link, Attached):
        bed = replace(bed, timing=Timing(link.stream.uid, poll.anchor))
    if isinstance(link.problem, Ambiguous):  # it is not read, so it may be EEG
        bed = replace(bed, stay=stay.on_eeg(bed.stay, now_s))
    if bed.failure and now_s >= bed.failure.shown_until_s:
        bed = replace(bed, failure=None)
    return bed


def reconnect(bed: BedState, now_s: float) -> BedState:
    """The monitor itself has let go of the stream."""
    signal = replace(
        bed.signal,
        delivery=delivery.reconnect(bed.signal.delivery, now_s),
        coverage=coverage.on_reconnect(bed.signal.coverage),
        latest=None,
    )
    return replace(bed, signal=signal)


def _signal_after(signal: Signal, second: Scored, now_s: float) -> Signal:
    signal = replace(
        signal,
        delivery=delivery.on_second(signal.delivery, now_s),
        coverage=coverage.on_second(signal.coverage, second, now_s),
    )
    if second.probability is None:
        return replace(signal, latest=second.flaw)
    if second.suspicious:
        signal = replace(signal, suspicious_t=second.t)
    seen = electrodes.on_second(signal.electrodes, second)
    return replace(signal, latest=second.probability, electrodes=seen)


def _signal_after_poll(signal: Signal, poll: Polled, now_s: float, speed: float) -> Signal:
    arriving = delivery.on_poll(signal.delivery, poll.heard_s, poll.lag_s, now_s)
    before, signal = signal.delivery, replace(signal, delivery=arriving)
    if delivery.is_silent(arriving):
        unseen = coverage.on_silence(signal.coverage)
        return replace(signal, coverage=unseen, wrong_rate=None, latest=None)
    covered = coverage.on_loss(signal.coverage, poll.slipped_s)
    if isinstance(arriving, Live):
        covered = coverage.on_samples(covered, now_s, speed)
        # Lag ends only when a second is assessed, or another alarm can take its place.
        is_known = isinstance(signal.latest, float) or not isinstance(covered.sight, Full)
        if isinstance(before, Stale) and not is_known:
            signal = replace(signal, delivery=replace(before, until_s=arriving.until_s))
    wrong_rate = signal.wrong_rate if poll.heard_s is None else poll.wrong_rate
    return replace(signal, coverage=covered, wrong_rate=wrong_rate)


def _with_signal(bed: BedState, signal: Signal) -> BedState:
    if _is_lost(signal):
        return replace(bed, signal=signal, seizure=seizure.on_signal_lost(bed.seizure))
    return replace(bed, signal=signal)


def _is_lost(signal: Signal) -> bool:
    return delivery.is_silent(signal.delivery) or isinstance(signal.coverage.sight, Blind)


def _assess(bed: BedState, second: Scored, now: Now) -> BedState:
    alarms, age_years = bed.alarms, bed.stay.admission.age_years
    so_far = burden.on_second(bed.burden, second.t, second.ictal_s, second.episode, age_years)
    if not isinstance(bed.seizure, Quiet) and seizure.is_over(bed.seizure, second):
        course = bed.seizure.course
        how = (
            Details() if _saw_the_end(bed, course.episode) else Details(cut_short_by="lost_signal")
        )
        ending = Details(end_t=course.episode.end_s, peak_probability=round(course.peak, 3))
        alarms = alarm_list.clear(alarms, "seizure", ending | how, now)
        if so_far.status_since_t is None:
            alarms = alarm_list.clear(alarms, "status_epilepticus", how, now)
    going_on = seizure.on_second(bed.seizure, second, now.steady_s)
    return replace(bed, alarms=alarms, seizure=going_on, burden=so_far)


def _saw_the_end(bed: BedState, episode: Episode) -> bool:
    """EEG that may be another child's than the seizure's own does not show it."""
    who = bed.identity.state
    is_in_doubt = isinstance(who, Unconfirmed) and who.from_t > episode.onset_s
    return not is_in_doubt and was_seen_to_end(bed.burden.assessed, episode.end_s)


def _follow_patterns(bed: BedState, second: Scored, limits: Limits) -> BedState:
    if not second.patterns:
        return bed
    target = bed.stay.admission.suppression_target
    watch = patterns.on_second(bed.patterns, second.t, second.patterns, target, limits.new_patterns)
    changes = background.on_second(
        bed.changes, second.t, second.patterns.changes, target is not None
    )
    return replace(bed, patterns=watch, changes=changes)
