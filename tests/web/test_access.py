import re
import ssl

import httpx
import pytest
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support.processes import ROOT, eegmon, messages

ROLES = [None, "viewer", "clinician", "reviewer", "admin"]
BED = "/api/v1/beds/{bed}"
NEEDS = {
    None: ["GET /healthz", "GET /api/v1/session", "POST /api/v1/session", "DELETE /api/v1/session"],
    "viewer": [
        "GET /metrics",
        f"GET {BED}/learning",
        *(f"GET /api/v1/{it}" for it in ("beds", "alarms", "events")),
        *(
            f"GET {BED}{it}"
            for it in ("", "/stays", "/streams", "/eeg", "/scores", "/trends", "/events", "/report")
        ),
        "GET /api/v1/handover",
        "GET /api/v1/stays",
        f"GET {BED}/seizures",
        f"GET {BED}/patterns",
        f"GET {BED}/spikes",
    ],
    "clinician": [
        "POST /api/v1/alarms/{alarm_id}/acknowledge",
        "POST /api/v1/audio/pause",
        f"PUT {BED}/patient",
        *(f"{method} {BED}/suppression-target" for method in ("PUT", "DELETE")),
        *(f"{method} {BED}/learning" for method in ("POST", "PUT", "DELETE")),
    ]
    + [
        f"POST {BED}/{it}"
        for it in ("admit", "move", "discharge", "standby", "confirm", "streams", "marks")
    ]
    + [f"DELETE {BED}/{it}" for it in ("standby", "marks/{mark_id}")]
    + [f"GET {BED}/{it}" for it in ("export.edf", "export.bdf", "training.zip", "events.csv")],
    "reviewer": [
        "GET /api/v1/validation",
        "POST /api/v1/stretches",
        "GET /api/v1/stretches/{stretch}/eeg",
        "POST /api/v1/stretches/{stretch}/answer",
    ],
    "admin": [
        "GET /api/v1/streams",
        "POST /api/v1/streams/{uid}/preview",
        "GET /api/v1/audit",
        f"DELETE {BED}",
        f"GET {BED}/settings",
        f"PUT {BED}/settings",
    ],
}
BEDS = [{"id": "bed", "stream": "absent"}]


def test_every_route_and_the_websocket_against_every_role(new_monitor):
    monitor = new_monitor(beds=BEDS)
    for role in ROLES[1:]:
        monitor.add_user(role, role)
    paths = httpx.get(f"{monitor.start().url}/openapi.json").json()["paths"]
    routes = {
        f"{method.upper()} {path}": it
        for path, methods in paths.items()
        for method, it in methods.items()
    }
    needs = {route: role for role, own in NEEDS.items() for route in own}
    assert routes.keys() == needs.keys()
    assert all(it["description"] for it in routes.values())
    manual = (ROOT / "docs/api.md").read_text()
    assert not [
        path
        for path in paths
        if path.removeprefix("/api/v1").replace("/beds/{bed}/", "/") not in manual
    ]
    for role in ROLES:
        headers = monitor.token(role) if role else {}
        if role:
            with monitor.live(additional_headers=headers) as connection:
                assert next(messages(connection, "status"))["beds"]
        else:
            with pytest.raises(InvalidStatus):
                monitor.live()
        for route in sorted(
            needs, key=lambda it: (it == "DELETE /api/v1/session", it == f"DELETE {BED}")
        ):
            method, path = re.sub(r"\{\w+\}", "bed", route).split()
            status = monitor.http.request(
                method, monitor.url + path, headers=headers, json={}
            ).status_code
            refusal = (
                None if ROLES.index(role) >= ROLES.index(needs[route]) else 403 if role else 401
            )
            assert (status if status in (401, 403) or status >= 500 else None) == refusal, (
                role,
                route,
            )


def test_with_no_users_only_this_machine_and_this_page_are_served(new_monitor):
    monitor = new_monitor(beds=BEDS).start()
    for headers in (
        {"host": "evil.example"},
        {"origin": "http://evil.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
    ):
        assert monitor.http.post("/audio/pause", json={}, headers=headers).status_code == 403
        assert monitor.http.get("/beds", headers=headers).status_code == 403
    with pytest.raises(InvalidStatus):
        monitor.live(origin="http://evil.example")
    page = httpx.get(monitor.url, headers={"origin": monitor.url})
    assert "default-src 'none'" in page.headers["content-security-policy"]
    monitor.stop()
    monitor.sections["server"] = {"host": "0.0.0.0"}
    refused = eegmon("serve", "--config", monitor.write_config())
    assert refused.returncode == 1 and "first add a user" in refused.stderr


def test_login_over_tls_is_limited_and_can_be_revoked(new_monitor, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "tls.pem"
    )
    authority.configure_trust(trust)
    monitor = new_monitor(server={"tls_cert": "tls.pem", "tls_key": "tls.pem"})
    monitor.add_user("ada", "clinician")
    with httpx.Client(base_url=f"{monitor.start().url}/api/v1", verify=trust) as client:
        cookie = client.post("/session", json={"name": "Ada", "password": "correct horse"}).headers[
            "set-cookie"
        ]
        assert all(flag in cookie for flag in ("Secure", "HttpOnly", "SameSite=strict"))
        assert client.get("/beds").status_code == 200
        attempts = [
            client.post("/session", json={"name": "ada", "password": "wrong"}).status_code
            for _ in range(7)
        ]
        assert attempts == [401] * 5 + [429] * 2
        eegmon("user", "password", "ada", "--config", monitor.config, stdin="another horse\n")
        assert client.get("/beds").status_code == 401
    stored = b"".join(path.read_bytes() for path in (tmp_path / "data").iterdir())
    assert b"$argon2id$" in stored and b"horse" not in stored


def test_a_revoked_token_loses_its_websocket(new_monitor):
    monitor = new_monitor()
    monitor.add_user("wall", "viewer")
    with monitor.start().live(additional_headers=monitor.token("wall")) as connection:
        listed = (
            eegmon("user", "list", "--config", monitor.config).stdout.splitlines()[-1].split()[0]
        )
        assert eegmon("user", "revoke", listed, "--config", monitor.config).returncode == 0
        with pytest.raises(ConnectionClosed, match="4401"):
            list(messages(connection, "none"))


def test_input_past_a_limit_is_refused(new_monitor):
    monitor = new_monitor(beds=BEDS).start()
    assert monitor.http.post("/beds/bed/admit", content=b"x" * 70_000).status_code == 413
    assert monitor.http.post("/beds/bed/admit", content=iter([b"x" * 9000] * 9)).status_code == 413
    for body in (
        b'{"age_years": NaN}',
        b'{"patient": "\\ud800", "x": 1}',
        b"[",
        b'{"age_years": -1}',
    ):
        assert (
            monitor.http.post(
                "/beds/bed/admit", content=body, headers={"content-type": "application/json"}
            ).status_code
            == 422
        )
    assert monitor.http.get("/beds/bed/eeg", params={"from_t": 0}).status_code == 409
    assert monitor.http.get("/alarms", params={"bed": "' OR 1 --", "limit": 1}).json() == []
    with monitor.live() as connection:
        connection.send("nonsense")
        assert next(messages(connection, "error"))
        connection.send("x" * 20_000)
        with pytest.raises(ConnectionClosed, match="1009"):
            list(messages(connection, "none"))


def test_removing_the_last_user_gives_nobody_a_right(new_monitor):
    monitor = new_monitor(beds=BEDS)
    monitor.add_user("wall", "viewer")
    token = monitor.start().token("wall")

    def rights():
        return {monitor.http.get("/audit", headers=it).status_code for it in ({}, token)}

    with monitor.live(additional_headers=token) as connection:
        assert eegmon("user", "open", "--config", monitor.config).returncode == 1
        assert eegmon("user", "remove", "wall", "--config", monitor.config).returncode == 0
        with pytest.raises(ConnectionClosed, match="4401"):
            list(messages(connection, "none"))
    assert rights() == {401}
    monitor.stop()
    monitor.start()
    assert eegmon("user", "open", "--config", monitor.config).returncode == 0
    assert rights() == {401}
    monitor.stop()
    assert monitor.start().get("/session")["role"] == "admin"


@pytest.mark.parametrize(("proxies", "limited"), [([], True), (["127.0.0.0/8"], False)])
def test_only_a_configured_proxy_is_believed_about_who_guesses(new_monitor, proxies, limited):
    monitor = new_monitor(server={"proxies": proxies})
    monitor.add_user("ada", "admin")
    monitor.start(FORWARDED_ALLOW_IPS="*")

    def sixth_guess(forwarded):
        for number in range(6):
            headers = {"x-forwarded-for": forwarded.format(number)}
            guess = {"name": "ada", "password": "wrong"}
            status = monitor.http.post("/session", json=guess, headers=headers).status_code
        return status

    assert sixth_guess("192.0.2.{}") == (429 if limited else 401)
    assert sixth_guess("192.0.2.{}, 198.51.100.1") == 429


def test_a_viewer_is_not_shown_a_patient_id(new_monitor):
    monitor = new_monitor(beds=BEDS).start()
    monitor.post("/beds/bed/admit", patient_id="MRN-1")
    shown = {}
    for role in ("viewer", "clinician"):
        monitor.add_user(role, role)
        stays = monitor.http.get("/beds/bed/stays", headers=monitor.token(role)).json()
        shown[role] = stays[0]["patient_id"]
    assert shown == {"viewer": None, "clinician": "MRN-1"}
