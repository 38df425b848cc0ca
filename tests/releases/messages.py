"""One of each message between a monitor and a station, as this release sends it."""

import base64
import json

import msgspec

from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.link import messages
from monitor.notify.destination import Filter
from tests.support.scripted import new_alarm, quiet_bed

TOKEN = "0123abcd"


def record_messages(out):
    alarm, stamp = new_alarm("bed-1", "stay"), messages.Stamp(TOKEN, 5.0)
    event = Event("alarm.started", "bed-1", "stay", alarm, 2, alarm.started_at, "east")
    stay = Stay("stay", "bed-1", alarm.started_at, None, "Synthetic", 4.0, patient_id="7")
    envelope = messages.Envelope(TOKEN, TOKEN, messages.Bookmark(1, event.at), event, stay)
    beds = [quiet_bed(1, "stay")]
    request = messages.Http("nurse", "clinician", "POST", "/api/v1/beds/bed-1/confirm")
    by_decoder = {
        "ENVELOPES": [envelope],
        "PAGES": [messages.Page([envelope])],
        "FROM_MONITOR": [
            messages.Status(stamp, stamp, TOKEN, "cart-1", "East", 9.0, True, 2, [alarm], beds),
            messages.Waveform(TOKEN, 0, 2, b"ab"),
            messages.Piece("ask", messages.Head(), b"{}", True),
            messages.Working("ask"),
        ],
        "TO_MONITOR": [
            messages.Call(stamp, stamp, frozenset({"bed-1"}), (Filter(kinds=("seizure",)),)),
            messages.Ask("ask", 7.0, request),
            messages.Ask("ask", 7.0, messages.Replay(None)),
            messages.More("ask"),
        ],
    }
    rows = [
        (decoder, base64.b64encode(messages.encode(message)).decode(), as_plain(message))
        for decoder, sent in by_decoder.items()
        for message in sent
    ]
    (out / "messages.json").write_text(json.dumps(rows) + "\n")


def as_plain(message):
    return json.loads(msgspec.json.encode(message))
