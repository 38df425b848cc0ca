import json
import re
import subprocess
import sys

import httpx
import pytest
from standardwebhooks import Webhook

from monitor.notify.courier import retry_delay_s
from tests.support.processes import ROOT, eegmon, environment, free_port, until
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
        'eegmon_outbox_depth{webhook="webhook 1"} 2.0' in httpx.get(f"{monitor.url}/metrics").text
    )
    monitor.stop(kill=True)
    hook.status = 200
    monitor.start()
    until(lambda: len(hook.accepted()) == 2)
    assert [it["data"]["state"] for it in hook.accepted()] == ["active", "latched"]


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


@pytest.mark.parametrize("retry_after_s", [0, 3600])
def test_retries_never_wait_over_15_s_in_the_first_ten_minutes(retry_after_s):
    assert retry_delay_s(1, 0, 0) < 1
    assert max(retry_delay_s(failures, 599, retry_after_s) for failures in range(1, 5000)) == 15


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


def test_a_sender_that_cannot_even_start_counts_as_failing(new_monitor, receiver):
    monitor = new_monitor(webhooks=[receiver().settings()]).start(SSL_CERT_FILE="absent.pem")
    assert "sender has failed" in monitor.alarm("webhook_failing")["message"]
