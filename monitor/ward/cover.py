"""What a bed's report says of the child, the bed and the present moment."""

from monitor.alarms.alarm import unix_time
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView
from monitor.eeg.age import GROUP_WORDS, NO_AGE_ENTERED, group_of
from monitor.eeg.spans import Times
from monitor.patterns.words import percent, sentence
from monitor.review.cover import Calendar, Cover

_STATES = {
    "monitoring": "No seizure",
    "seizure": "Seizure",
    "waiting": "Waiting for EEG",
    "cannot_assess": "Cannot assess",
    "no_signal": "No signal",
    "standby": "On standby",
}


def cover_of(stay: Stay, place: str, present: BedView | None, calendar: Calendar) -> Cover:
    """`place` names the bed and its unit. `present` is the bed, while the child is in it."""
    about = [("Patient", stay.patient or "No name was entered")]
    if stay.patient_id:
        about.append(("Hospital ID", stay.patient_id))
    about += [
        ("Age", _age_words(stay, present)),
        ("Bed", place),
        ("Admitted", calendar.in_full(unix_time(stay.started_at))),
    ]
    if present:
        about.append(("Now", _state_words(present)))
    elif stay.ended_at:
        about.append(("Discharged", calendar.in_full(unix_time(stay.ended_at))))
    return Cover(
        title=f"EEG report: {', '.join(filter(None, (stay.patient, place)))}",
        about=about,
        calendar=calendar,
        simulated=stay.simulated,
        levels=_levels(present) if present else {},
    )


def _age_words(stay: Stay, present: BedView | None) -> str:
    years = stay.age_years
    if years is None:
        return NO_AGE_ENTERED
    words = f"{years:.3g} years"
    if years < 2:
        words = f"{years * 365.25:.0f} days" if years < 1 / 6 else f"{years * 12:.2g} months"
    if group_of(years) != "child":
        words += f", read as {GROUP_WORDS[group_of(years)]}"
    if stay.gestational_weeks:
        words += f" of {stay.gestational_weeks:g} weeks"
    return f"{words}. {present.notice}" if present and present.notice else words


def _state_words(bed: BedView) -> str:
    said = [
        "Pilot" if bed.pilot and bed.is_scored else _STATES[bed.state],
        bed.reason,
        bed.patterns and bed.patterns.summary,
    ]
    if bed.seizure and bed.state != "seizure":
        said.append("a seizure may be going on")
    if bed.state in ("monitoring", "seizure"):
        last = percent(bed.burden_5min), percent(bed.burden_60min)
        said.append(f"burden is {last[0]} in the last 5 minutes, and {last[1]} in the last hour")
    return " ".join(f"{sentence(words)}." for words in said if words)


def _levels(bed: BedView) -> dict[str, float | Times]:
    levels: dict[str, float | Times] = {"alarm_level": bed.alarm_level}
    if shares := bed.suppression_target:
        levels["target"] = shares.low, shares.high
    if seconds := bed.interval_target:
        levels["intervals"] = seconds.low_s, seconds.high_s
    return levels
