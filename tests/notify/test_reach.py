"""A webhook that could not take an alarm is failing before there is one, and no other is."""

import ssl

import pytest
import trustme

from tests.support.processes import until
from tests.support.proxy import BEHIND, Proxy


@pytest.fixture
def secure(receiver, tmp_path):
    """Makes a receiver whose certificate is from a new authority, which is written to a file."""

    def make(authority_file, host="127.0.0.1"):
        authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(host).configure_cert(context)
        authority.cert_pem.write_to_path(tmp_path / authority_file)
        return receiver(tls=context)

    return make


def failing(monitor, count):
    def problems():
        message = monitor.alarm("webhook_failing")["message"]
        found = dict(each.split(": ", 1) for each in message.split("; "))
        return len(found) >= count and found

    return until(problems)


def test_a_certificate_is_trusted_by_the_system_or_a_ca_file_or_the_webhook_is_failing(
    new_monitor, secure, tmp_path
):
    system, own, misnamed = secure("system.pem"), secure("own.pem"), secure("b.pem", "b.invalid")
    hooks = [
        system.settings(name="system"),
        own.settings(name="own", ca_file="own.pem"),
        own.settings(name="unknown"),
        misnamed.settings(name="misnamed", ca_file="b.pem"),
        own.settings(name="no file", ca_file="absent.pem"),
    ]
    monitor = new_monitor(webhooks=hooks).start(SSL_CERT_FILE=str(tmp_path / "system.pem"))
    assert failing(monitor, 3) == {
        "unknown": "its certificate is not trusted (see ca_file)",
        "misnamed": "its certificate is not trusted (see ca_file)",
        "no file": f"its ca_file, {tmp_path}/absent.pem, cannot be read: No such file or directory",
    }
    for hook in (system, own):
        assert until(hook.accepted)[0]["data"]["kind"] == "webhook_failing"
    assert misnamed.requests == []


def test_behind_a_proxy_the_probe_goes_the_way_of_a_delivery(
    new_monitor, receiver, secure, stopping
):
    plain, tunnelled, dead = receiver(), secure("own.pem", BEHIND), receiver()
    dead.stop()
    urls = {
        "plain": plain.url,
        "tunnelled": tunnelled.url,
        "dead": dead.url,
        "dead tunnel": dead.url.replace("http", "https"),
    }
    hooks = [
        plain.settings(name=name, url=url.replace("127.0.0.1", BEHIND), ca_file="own.pem")
        | ({"kinds": ["seizure"]} if "dead" in name else {})
        for name, url in urls.items()
    ]
    monitor = new_monitor(webhooks=hooks).start(**stopping(Proxy()).variables)
    assert failing(monitor, 2) == {
        "dead": "the proxy answers HTTP 502",
        "dead tunnel": "the proxy does not let it through",
    }
    until(lambda: plain.accepted() and tunnelled.accepted())
    assert not [it for it in monitor.get("/events") if "plain" in it["alarm"]["message"]]
