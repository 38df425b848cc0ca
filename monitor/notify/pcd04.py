"""An alarm as an HL7 v2.6 message after IHE PCD-04, Report Alert. docs/hl7.md gives each field."""

import hashlib
import re
from dataclasses import dataclass
from datetime import UTC, datetime

import hl7

from monitor.alarms.alarm import PRIORITIES, Alarm
from monitor.alarms.places import local_bed
from monitor.notify.destination import Delivery
from monitor.notify.page import page_text

_OUR_CODES = "99EEGMON"
_PROFILE = ("IHE_PCD_ACM_001", "IHE PCD", "1.3.6.1.4.1.19376.1.6.1.4.1", "ISO")
_ALARM = ("196616", "MDC_EVT_ALARM", "MDC")
_PRIORITIES = {"low": "PL", "medium": "PM", "high": "PH"}
_STATES = {"active": "active", "acknowledged": "active", "latched": "latched", "ended": "inactive"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_DELIMITERS = re.compile(r"[|^~\\&]")

_DESIGNATOR = re.compile(r"([^^&]*)[&^]([^^&]+)[&^]([^^&]+)")

Component = str | tuple[str, ...]
Field = str | tuple[Component, ...]
"""Text, or its components, each of which is text or its subcomponents."""


@dataclass(frozen=True)
class Parties:
    """What the hospital's systems call one another, and who issues its patients' identifiers."""

    application: str = "eegmon"
    facility: str = ""
    receiving_application: str = ""
    receiving_facility: str = ""
    assigning_authority: str = ""


def control_id(delivery: Delivery) -> str:
    """The same on every attempt, and within the 20 characters that older receivers keep."""
    return hashlib.sha256(delivery.event.key.encode()).hexdigest()[:20]


def report_alert(delivery: Delivery, parties: Parties) -> bytes:
    alarm = delivery.event.alarm
    assert alarm
    message = hl7.parse("MSH|^~\\&|")
    _fill(message, message[0], _header(delivery, alarm, parties))
    _add(message, "PID", _patient(delivery, parties))
    _add(message, "PV1", {2: "I", 3: (delivery.unit, "", local_bed(alarm.bed or ""))})
    at = _time(datetime.fromisoformat(delivery.event.at))
    _add(message, "OBR", {1: "1", 4: _ALARM, 7: at, **_identifiers(delivery, alarm, parties)})
    for facet, (kind, code, value) in enumerate(_facets(delivery, alarm), 1):
        observation = {1: str(facet), 2: kind, 3: code, 4: f"1.0.0.0.{facet}", 5: value}
        _add(message, "OBX", observation | {11: "F", 14: at})
    return str(message).encode()


def _identifiers(delivery: Delivery, alarm: Alarm, parties: Parties) -> dict[int, Field]:
    """The first message goes by the alarm's id, and each later one names that as its parent."""
    first = (alarm.id, *_designator(parties.application))
    if _is_first(delivery):
        return {3: first}
    return {3: (delivery.event.key, *first[1:]), 29: ("", first)}


def _is_first(delivery: Delivery) -> bool:
    return delivery.event.change == "alarm.started" or delivery.was_filtered_out


def _designator(name: str) -> tuple[str, ...]:
    """A name alone, or with its universal id and that id's type."""
    parts = _DESIGNATOR.fullmatch(name)
    return parts.groups() if parts else (name,)


def _header(delivery: Delivery, alarm: Alarm, parties: Parties) -> dict[int, Field]:
    is_rehearsal = alarm.kind == "test" or alarm.details.get("simulated")
    return {
        3: _designator(parties.application),
        4: _designator(parties.facility),
        5: _designator(parties.receiving_application),
        6: _designator(parties.receiving_facility),
        7: _time(datetime.fromtimestamp(delivery.wall_s, UTC)),
        9: ("ORU", "R40", "ORU_R40"),
        10: control_id(delivery),
        11: "D" if is_rehearsal else "P",
        12: "2.6",
        15: "AL",
        16: "NE",
        18: "UNICODE UTF-8",
        21: _PROFILE,
    }


def _patient(delivery: Delivery, parties: Parties) -> dict[int, Field]:
    identifier, authority = delivery.patient_id, _designator(parties.assigning_authority)
    return {
        1: "1",
        3: (identifier, "", "", authority, "PI") if identifier else "",
        5: delivery.patient,
    }


def _facets(delivery: Delivery, alarm: Alarm) -> list[tuple[str, Field, Field]]:
    source = alarm.monitor or delivery.event.monitor
    kind = "SP" if alarm.category == "physiological" else "ST"
    title = f"{alarm.title} (simulated)" if alarm.details.get("simulated") else alarm.title
    title += " (pilot)" if delivery.pilot else ""
    return [
        ("CWE", _ALARM, (alarm.kind, title, _OUR_CODES)),
        ("ST", ("68480", "MDC_ATTR_ALERT_SOURCE", "MDC"), source),
        ("ST", ("68481", "MDC_ATTR_EVENT_PHASE", "MDC"), _phase(delivery, alarm)),
        ("ST", ("68482", "MDC_ATTR_ALARM_STATE", "MDC"), _STATES[alarm.state]),
        ("ST", ("68483", "MDC_ATTR_ALARM_INACTIVATION_STATE", "MDC"), _inactivation(alarm)),
        ("ST", ("68484", "MDC_ATTR_ALARM_PRIORITY", "MDC"), _PRIORITIES[alarm.priority]),
        ("ST", ("68485", "MDC_ATTR_ALERT_TYPE", "MDC"), kind),
        ("ST", ("68546", "MDC_ATTR_ALERT_TEXT", "MDC"), page_text(delivery)),
    ]


def _phase(delivery: Delivery, alarm: Alarm) -> str:
    before = delivery.before
    if alarm.kind == "test":
        return "tpoint"
    if alarm.state == "ended":
        return "end"
    if _is_first(delivery):
        return "start"
    if before is None:
        return "update"
    if alarm.state == "acknowledged" and before.state != "acknowledged":
        return "acknowledged"
    rose = PRIORITIES.index(alarm.priority) > PRIORITIES.index(before.priority)
    if rose or (alarm.escalated and not before.escalated):
        return "escalate"
    return "update"


def _inactivation(alarm: Alarm) -> str:
    if alarm.state == "acknowledged":
        return "alert-acknowledged"
    is_paused = not alarm.sounding and alarm.state != "ended" and alarm.kind != "test"
    return "audio-paused" if is_paused else "enabled"


def _time(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y%m%d%H%M%S%z")


def _add(message: hl7.Message, name: str, fields: dict[int, Field]) -> None:
    segment = message.create_segment([message.create_field([name])])
    message.append(segment)
    _fill(message, segment, fields)


def _fill(message: hl7.Message, segment: hl7.Segment, fields: dict[int, Field]) -> None:
    for number, field in fields.items():
        components = (field,) if isinstance(field, str) else field
        for place, component in enumerate(components, 1):
            parts = (component,) if isinstance(component, str) else component
            for part, text in enumerate(parts, 1):
                segment.assign_field(_escaped(message, text), number, 1, place, part)


def _escaped(message: hl7.Message, text: str) -> str:
    """The library would write other letters as code points, which are not UTF-8."""
    if text == '""':  # that would mean "erase this field"
        return "''"
    return _DELIMITERS.sub(lambda mark: message.escape(mark[0]), _CONTROLS.sub(" ", text))
