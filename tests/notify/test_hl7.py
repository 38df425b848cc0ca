"""Alarms reach an HL7 receiver that is not ours."""

import asyncio
import ssl
import time

import pytest
import trustme

from monitor.config.receivers import Hl7Config
from monitor.notify import mllp
from monitor.notify.destination import Delivery
from tests.notify.events import event
from tests.support.alarm_manager import AlarmManager
from tests.support.amplifier import endless_seizure
from tests.support.processes import eegmon, free_port, patched, until

SOON = patched("from monitor.notify import reader\nreader.FAILING_AFTER_S = 1")
AWKWARD = "Zoë|O'Neil^~\\&\\F\\ 王"
NAMES = {"application": "eegmon^0011223344556677^EUI-64", "facility": "PICU^1.2.3^ISO"}


def test_an_alarms_whole_life_arrives_in_order_past_an_outage_and_a_refused_message(
    new_monitor, amplifier, stopping, name
):
    port = free_port()
    monitor = new_monitor(
        server={"unit": "PICU|1"},
        beds=[{"id": "bed", "stream": name}],
        hl7=[{"host": "127.0.0.1", "port": port, "assigning_authority": "St A&B"} | NAMES],
    ).start(SOON)
    monitor.post("/beds/bed/admit", patient=f"{AWKWARD}\rPID|2\x1c\r", patient_id="12^3")
    assert monitor.alarm("hl7_failing")["message"] == "HL7 receiver 1: no connection"
    amplifier(endless_seizure(name, speed=5))
    alarm = monitor.acknowledge("seizure")
    monitor.post("/beds/bed/discharge")
    manager = stopping(AlarmManager(port, refusing="[MEDIUM] eegmon: HL7 failing"))
    until(lambda: [it for it in manager.accepted("seizure") if it.facet(3) == "end"])

    reports = manager.accepted("seizure")
    logged = [it for it in monitor.get("/events") if it["alarm"]["kind"] == "seizure"]
    assert not manager.reports[0].accepted
    assert len({it.field("MSH", 10)[0] for it in reports}) == len(reports) == len(logged)
    assert len({it.field("OBR", 3)[0] for it in reports}) == len(reports)
    ours = [alarm["id"], "eegmon", "0011223344556677", "EUI-64"]
    assert reports[0].field("OBR", 3) == ours
    assert {tuple(it.field("OBR", 29)) for it in reports[1:]} == {("", "&".join(ours))}
    assert {it.field("MSH", 11)[0] for it in reports} == {"D"}
    assert manager.reports[0].field("MSH", 11) == ["P"]
    start, *_, answered, end = [[it.facet(n) for n in range(3, 8)] for it in reports]
    assert start == ["start", "active", "enabled", "PH", "SP"]
    assert answered == ["acknowledged", "active", "alert-acknowledged", "PH", "SP"]
    assert end[:2] == ["end", "inactive"]

    first = reports[0]
    names = [segment["name"] for segment in first.segments if segment["name"]]
    assert names == ["MSH", "PID", "PV1", "OBR", *["OBX"] * 8]
    assert {first.field("OBX", 11, nth)[0] for nth in range(8)} == {"F"}
    assert first.field("OBX", 3, 7) == ["68546", "MDC_ATTR_ALERT_TEXT", "MDC"]
    assert first.field("MSH", 4) == ["PICU", "1.2.3", "ISO"]
    assert first.field("MSH", 9) == ["ORU", "R40", "ORU_R40"]
    assert [first.field("MSH", n)[0] for n in (12, 15, 16, 21)] == [
        *("2.6", "AL", "NE", "IHE_PCD_ACM_001")
    ]
    assert first.field("OBR", 4) == ["196616", "MDC_EVT_ALARM", "MDC"]
    assert first.field("PID", 3) == ["12^3", "", "", "St A&B", "PI"]
    assert first.field("PID", 5)[0].strip() == f"{AWKWARD} PID|2"
    assert first.field("PV1", 3) == ["PICU|1", "", "bed"]
    assert first.field("OBX", 5) == ["seizure", "Seizure (simulated)", "99EEGMON"]
    assert "Simulated EEG." in first.facet(8) and "patient discharged" in first.facet(8)


def test_the_test_command_says_which_receivers_took_the_sample(new_monitor, stopping):
    taking, refusing = stopping(AlarmManager()), stopping(AlarmManager(refusing="ORU"))
    config = new_monitor(hl7=[taking.settings(), refusing.settings(name="phones")]).write_config()
    done = eegmon("hl7", "test", "--config", config)
    assert done.returncode == 1 and done.stdout.splitlines()[:2] == [
        "HL7 receiver 1: delivered",
        "phones: failed: it refuses a message (AR)",
    ]
    assert "It answered 'MSA|AR|" in done.stdout
    (sample,) = until(lambda: taking.accepted("test"))
    assert (sample.field("PID", 3), sample.facet(5)) == ([""], "enabled")
    assert (sample.field("MSH", 11), sample.facet(3)) == (["D"], "tpoint")


def test_an_alarm_that_escalates_into_a_filter_starts_there(one_bed, stopping):
    all_of_it, urgent = stopping(AlarmManager()), stopping(AlarmManager())
    receivers = [all_of_it.settings(), urgent.settings(min_priority="high")]
    one_bed("die@5", speed=5, sections={"hl7": receivers, "alarms": {"escalate_after_s": 1}})
    (only,) = until(lambda: urgent.accepted("no_signal"))
    start, later = until(lambda: len(got := all_of_it.accepted("no_signal")) > 1 and got)
    assert [it.facet(3) for it in (start, later, only)] == ["start", "escalate", "start"]
    assert only.field("OBR", 3) == start.field("OBR", 3) and start.field("MSH", 11) == ["D"]


@pytest.mark.parametrize(
    ("settings", "is_secure"),
    [({"host": "pager"}, True), ({"host": "pager", "tls": False}, False), ({"host": "::1"}, False)],
)
def test_another_machine_gets_tls_unless_that_is_turned_off(settings, is_secure):
    assert bool(Hl7Config(**settings).alarm_manager(1)._tls) == is_secure


def ack(code, control_id="{id}", ending="\r"):
    return f"\x0bMSH|^~\\&|||||||ACK^R40|9|P|2.6{ending}MSA|{code}|{control_id}{ending}\x1c\r"


def outcome_of(answer, server_tls=None, **settings):
    async def receive(reader, writer):
        try:
            control_id = (await reader.readuntil(b"\x1c\r")).split(b"|")[9].decode()
            writer.write((answer or "").replace("{id}", control_id).encode())
            if answer is not None:
                await reader.read()
        finally:
            writer.close()

    async def exchange():
        async with await asyncio.start_server(receive, "127.0.0.1", ssl=server_tls) as server:
            port = server.sockets[0].getsockname()[1]
            manager = Hl7Config(host="127.0.0.1", port=port, **settings).alarm_manager(1)
            return await manager.send(Delivery(event(1, "a"), None, wall_s=time.time()))

    return asyncio.run(exchange())


@pytest.mark.parametrize(
    "answer", [ack("AA"), ack("CA"), ack("AA", ending="\r\n"), ack("AA", "other") + ack("AA")]
)
def test_a_positive_acknowledgement_of_this_message_counts(answer):
    assert outcome_of(answer).problem is None


@pytest.mark.parametrize(
    "answer",
    [
        *(ack("AE"), ack("AR"), ack("CR"), ack("AR", ""), ack("AA", "other"), ack("AA", "")),
        *("", None, "\x0b\x1c\r", "\x0bMSH\x1c\r", "\x06", "HTTP/1.1 200 OK\r\n\r\n", "x" * 10**5),
    ],
    ids=lambda answer: repr(answer)[-24:],
)
def test_nothing_else_counts(answer, monkeypatch):
    monkeypatch.setattr(mllp, "_ANSWER_S", 0.3)
    assert outcome_of(answer).fate


def test_tls_checks_the_receiver_and_can_show_a_certificate(tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    files = {"ca_file": tmp_path / "ca.pem", "tls_cert": tmp_path / "eegmon.pem"}
    authority.cert_pem.write_to_path(files["ca_file"])
    authority.issue_cert("eegmon").private_key_and_cert_chain_pem.write_to_path(files["tls_cert"])
    assert outcome_of(ack("AA"), context, **files).problem is None
    assert outcome_of(ack("AA"), context, ca_file=files["ca_file"]).problem
    assert "not trusted" in outcome_of(ack("AA"), context, tls=True).problem
