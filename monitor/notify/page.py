"""An event as one line for a pager. However late it is sent, it must not read as new."""

from datetime import datetime

from monitor.alarms.alarm import Alarm
from monitor.alarms.event import Event
from monitor.notify.destination import Delivery

LATE_S = 30.0
_STAY_WORDS = {
    "stay.admitted": "A patient was admitted.",
    "stay.identified": "The patient's details were changed.",
    "stay.standby": "Monitoring is on standby.",
    "stay.resumed": "Monitoring has resumed.",
    "stay.discharged": "The patient was discharged.",
}


def page_text(delivery: Delivery) -> str:
    event = delivery.event
    at = datetime.fromisoformat(event.at)
    flags = ["LATE"] if delivery.wall_s - at.timestamp() >= LATE_S else []
    if alarm := event.alarm:
        flags.append(_status_now(alarm, delivery))
        words = f"{alarm.title}. {_as_sentence(alarm.message)}"
        if alarm.details.get("simulated"):
            words += " Simulated EEG."
        if event.change != "alarm.started":
            words += f" Began {_began(alarm, event).astimezone():%H:%M:%S}."
    else:
        flags.append("stay")
        words = _STAY_WORDS[event.change]
    if delivery.pilot:
        flags.insert(0, "PILOT")
        words += " This is a pilot: no seizure will be sent."
    where = event.bed or (alarm and alarm.monitor) or "eegmon"
    if delivery.patient_id:
        where += f" ({delivery.patient_id})"
    when = at.astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")
    return " ".join(f"[{', '.join(flags)}] {where}: {words} At {when}.".split())


def _began(alarm: Alarm, event: Event) -> datetime:
    """On the clock of `event.at`. At a station, the alarm's own times are its monitor's."""
    theirs = datetime.fromisoformat((event.origin or event).at)
    return datetime.fromisoformat(alarm.started_at) + (datetime.fromisoformat(event.at) - theirs)


def _status_now(alarm: Alarm, delivery: Delivery) -> str:
    now = delivery.alarm_now
    if delivery.cut_short:
        why = ", patient discharged" if delivery.discharged else ""
        return f"END NOT SEEN{why or _answer_in(alarm)}"
    if delivery.discharged:
        return "ended, patient discharged" if alarm.state == "ended" else "OVER, patient discharged"
    if not alarm.cleared_at and (now is None or now.cleared_at):
        return f"NOW OVER, was {_status(alarm)}"
    return _status(alarm)


def _answer_in(alarm: Alarm) -> str:
    return ", not acknowledged" if alarm.state in ("active", "latched") else ""


def _status(alarm: Alarm) -> str:
    return {
        "active": f"{alarm.priority.upper()}{', UNANSWERED' if alarm.escalated else ''}",
        "acknowledged": "acknowledged",
        "latched": "over, not acknowledged",
        "ended": "ended",
    }[alarm.state]


def _as_sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + ("" if message.endswith((".", "?")) else ".")
