import hashlib
import json
import re
import subprocess
import sys
from itertools import islice

import httpx
from standardwebhooks import Webhook

from monitor.alarms.alarm import KINDS
from monitor.bundled import SHIPPED_MODEL
from tests.support.amplifier import endless_seizure, synthetic
from tests.support.processes import ROOT, eegmon, environment, free_port, messages, until
from tests.support.receiver import SECRET

SEIZING = {"seizure_at": 20, "seizure_s": 25, "seizure_every_s": 9999, "speed": 20}


def test_deliveries_verify_keep_their_order_and_wait_for_no_dead_endpoint(one_bed, receiver):
    flaky, hanging, text, other = (
        receiver(500, 302, 429),
        receiver(delay_s=30),
        receiver(),
        receiver(),
    )
    hooks = [
        hanging.settings(),
        flaky.settings(kinds=["seizure"]),
        {"url": text.url, "format": "text"},
        other.settings(beds=["elsewhere"], min_priority="high"),
    ]
    monitor = one_bed(**SEIZING, sections={"webhooks": hooks})
    monitor.http.put("/beds/bed/patient", json={"patient": "Secret Name"}).raise_for_status()
    monitor.post(f"/alarms/{monitor.alarm('seizure', state='latched')['id']}/acknowledge")
    until(lambda: len(flaky.accepted()) == 3)
    assert [it["type"] for it in flaky.accepted()] == [
        "alarm.started",
        "alarm.updated",
        "alarm.ended",
    ]
    for _, headers, body in flaky.requests:
        assert Webhook(SECRET).verify(body, headers)["data"]["bed"] == "bed"
        assert b"Secret Name" not in body
    assert len({headers["webhook-id"] for _, headers, _ in flaky.requests[:4]}) == 1
    assert text.requests[0][2].startswith(b"[HIGH] bed: Seizure.")
    assert monitor.alarm("webhook_failing")["message"] == "webhook 1: no answer"
    assert other.requests == []
    assert SECRET not in monitor.log.read_text() and hanging.url not in monitor.log.read_text()


def test_what_is_owed_survives_a_kill(one_bed, receiver):
    hook = receiver(status=503)
    monitor = one_bed(**SEIZING, sections={"webhooks": [hook.settings(kinds=["seizure"])]})
    monitor.alarm("seizure", state="latched")
    assert (
        'eegmon_receiver_waiting_events{receiver="webhook 1"} 2.0'
        in httpx.get(f"{monitor.url}/metrics").text
    )
    monitor.stop(kill=True)
    hook.status = 200
    monitor.start()
    until(lambda: len(hook.accepted()) == 2)
    assert [it["data"]["state"] for it in hook.accepted()] == ["active", "latched"]


def test_a_secret_is_found_beside_the_config(new_monitor, receiver):
    monitor = new_monitor(webhooks=[{"url": receiver().url, "secret_env": "PAGER_SECRET"}])
    command = "webhook", "test", "--config", monitor.write_config()
    assert "secrets.env" in eegmon(*command).stderr
    (monitor.folder / "secrets.env").write_text(
        f'# ours\r\nPAGER_SECRET="{SECRET}"\r\n', "utf-8-sig"
    )
    assert "delivered" in eegmon(*command).stdout


def test_an_endpoint_that_is_gone_is_called_once_and_then_nobody_is_listening(one_bed, receiver):
    hook = receiver(status=410)
    monitor = one_bed(
        **SEIZING, sections={"webhooks": [hook.settings()], "alarms": {"unheard_after_s": 1}}
    )
    assert monitor.alarm("nobody_listening")["details"]["beds"] == ["bed"]
    assert "410" in monitor.alarm("webhook_failing")["message"]
    assert len(hook.requests) == 1
    assert httpx.get(f"{monitor.url}/healthz").json()["unheard_beds"] == 1
    with monitor.live() as display:
        display.send(json.dumps({"type": "display", "can_sound": True}))
        assert monitor.alarm("nobody_listening", state="ended")


def test_the_receiver_in_the_docs_accepts_a_sample_and_refuses_a_forgery(new_monitor, receiver):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/webhooks.md").read_text(), re.DOTALL)[1]
    port = free_port()
    hook = {"url": f"http://127.0.0.1:{port}/alarms", "secret": SECRET}
    command = [sys.executable, "-u", "-c", code.replace("9000", str(port))]
    with subprocess.Popen(
        command, env=environment(EEGMON_WEBHOOK_SECRET=SECRET), stdout=subprocess.PIPE, text=True
    ) as documented:
        try:
            config = new_monitor(
                webhooks=[hook, hook | {"secret": eegmon("webhook", "secret").stdout.strip()}]
            ).write_config()
            done = until(
                lambda: (
                    "no connection"
                    not in (it := eegmon("webhook", "test", "--config", config)).stdout
                    and it
                )
            )
            assert (done.returncode, done.stdout) == (
                1,
                "webhook 1: delivered\nwebhook 2: failed: HTTP 401\n",
            )
            assert "alarm.started" in documented.stdout.readline()
        finally:
            documented.kill()


def test_a_slow_answer_has_one_deadline_and_holds_up_no_later_alarm(
    new_monitor, amplifier, receiver, name
):
    ways = [(b"", b"HTTP/1.1 102 Processing\r\n\r\n"), (b"HTTP/1.1 200 OK\r\nx-slow: ", b"x")]
    hooks = [receiver(stalling=it, stalls=lambda body: b"cannot_assess" in body) for it in ways]
    amplifier(synthetic(f"{name}-flat", "flat", speed=5))
    beds = [{"id": "flat", "stream": f"{name}-flat"}, {"id": "bed", "stream": name}]
    monitor = new_monitor(beds=beds, webhooks=[it.settings() for it in hooks]).start()
    until(lambda: all(it.requests for it in hooks))
    amplifier(synthetic(name, **SEIZING))
    for hook in hooks:
        until(lambda hook=hook: "seizure" in [it["data"]["kind"] for it in hook.accepted()])
    assert not monitor.alarms(kind="webhook_failing")  # so the first attempts are still under way
    both = "webhook 1: no answer; webhook 2: no answer"
    until(lambda: monitor.alarm("webhook_failing")["message"] == both)


def test_a_bed_is_heard_only_if_its_blindness_would_be_too(new_monitor, receiver):
    hook = receiver()
    hooks = [
        hook.settings(kinds=["seizure"]),
        hook.settings(beds=["high"], min_priority="high"),
        hook.settings(beds=["all"], kinds=[it for it in KINDS if it != "seizure"]),
    ]
    beds = [{"id": it, "stream": f"absent-{it}"} for it in ("seizures", "high", "all")]
    monitor = new_monitor(beds=beds, webhooks=hooks, alarms={"unheard_after_s": 1}).start()
    alarm = monitor.alarm("nobody_listening")
    assert alarm["details"]["beds"] == ["seizures", "high"]
    assert "blind" in alarm["message"] and "no_signal" in alarm["message"]


def test_a_page_after_discharge_says_so_and_only_who_asked_gets_the_patient_id(
    new_monitor, amplifier, receiver, name
):
    pager, records, plain = receiver(status=503), receiver(status=503), receiver()
    hooks = [
        {"url": pager.url, "format": "text"},
        records.settings(patient_id=True, stays=True),
        plain.settings(),
    ]
    beds = [{"id": "bed", "stream": name, "sensitivity": "sensitive"}]
    monitor = new_monitor(beds=beds, webhooks=hooks, server={"name": "east"}).start(TZ="UTC")
    with monitor.live("?stays=true") as connection:
        stay = monitor.post("/beds/bed/admit", patient="Ada", patient_id="MRN-1")["stay"]
        amplifier(endless_seizure(name, 5))
        seizure = monitor.alarm("seizure")
        monitor.seeing_all("/beds/bed/admit", patient="Ben", patient_id="MRN-2")
        told = list(islice(messages(connection, "stay"), 4))
    assert [it["change"] for it in told] == ["stay.discharged", "stay.admitted"] * 2
    assert {(it["monitor"], it["bed"], it["stay"]) for it in told[1:3]} == {("east", "bed", stay)}
    pager.status = records.status = 204
    page = until(pager.bodies)[0]
    at = seizure["started_at"][:16].replace("T", " ")
    assert "END NOT SEEN, patient discharged] bed: Seizure." in page and f"At {at}" in page
    until(lambda: sum(it["data"]["stay"] == stay for it in records.accepted()) >= 4)
    of_ada = [it for it in records.accepted() if it["data"]["stay"] == stay]
    assert {(it["monitor"], it["patient_id"]) for it in of_ada} == {("east", "MRN-1")}
    details = seizure["details"]
    shipped = hashlib.sha256(SHIPPED_MODEL.read_bytes()).hexdigest()
    assert (details["model_sha256"], details["sensitivity"]) == (shipped, "sensitive")
    assert {it["type"].partition(".")[0] for it in plain.accepted()} == {"alarm"}
    others = [plain.bodies(), pager.bodies(), told, monitor.get("/events", stays=True)]
    others += [monitor.get("/beds"), monitor.get("/audit"), monitor.log.read_text()]
    assert "MRN" not in repr(others)


def test_an_alarm_on_unconfirmed_eeg_carries_no_patient_id(one_bed, amplifier, receiver, name):
    hook = receiver()
    monitor = one_bed(seizure_at=9999, sections={"webhooks": [hook.settings(patient_id=True)]})
    monitor.post("/beds/bed/admit", patient_id="MRN-1")
    monitor.in_state("monitoring")
    amplifier(endless_seizure(f"{name}-other", 5))
    monitor.http.put("/beds/bed/settings", json={"stream": f"{name}-other"}).raise_for_status()
    until(lambda: "seizure" in [it["data"]["kind"] for it in hook.accepted()])
    assert "MRN" not in repr(hook.bodies())
    monitor.post("/beds/bed/confirm")
    until(lambda: "MRN-1" in hook.bodies()[-1])
