"""Config files for nats-server: the station's own, and those of a cluster's nodes. It reads JSON."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from monitor.config.section import is_loopback
from monitor.errors import EegmonError
from monitor.files.atomic import write_private
from monitor.link import messages
from monitor.station.credentials import STATION_USER, Credentials

_ROUTE_PORT_ABOVE = 2000


def own_broker(host: str, port: int, store: Path, credentials: Credentials) -> str:
    settings = {"host": host, "port": port, "jetstream": {"store_dir": str(store)}}
    settings |= _guarded(str(credentials.broker), str(credentials.trusted), credentials.users())
    return _text(settings)


def write_cluster(target: Path, urls: Sequence[str], credentials: Credentials) -> list[Path]:
    """A folder for each node, which it must be started in. Its store is left as it is."""
    nodes = [(parts.hostname or "", parts.port or 0) for parts in map(urlsplit, urls)]
    if len(set(nodes)) < 3:
        raise EegmonError("a cluster needs three nodes; list their addresses under [broker] url")
    credentials.prepare()
    route_identity, route_trusted = credentials.for_routes([host for host, _ in nodes])
    folders = []
    for number, (host, port) in enumerate(nodes, 1):
        files = {
            "broker.pem": credentials.broker.read_bytes(),
            "trusted.pem": credentials.trusted.read_bytes(),
            "route.pem": route_identity,
            "route-trusted.pem": route_trusted,
            "nats.conf": _text(_node(number, host, port, nodes, credentials.users())).encode(),
        }
        folders.append(target / f"node-{number}")
        folders[-1].mkdir(mode=0o700, parents=True, exist_ok=True)
        for name, content in files.items():
            write_private(folders[-1] / name, content)
    return folders


def _node(
    number: int, host: str, port: int, nodes: Sequence[tuple[str, int]], users: Mapping[str, str]
) -> dict[str, Any]:
    listen = host if is_loopback(host) else "0.0.0.0"
    cluster = {
        "name": "eegmon",
        "host": listen,
        "port": port + _ROUTE_PORT_ABOVE,
        "routes": [f"nats-route://{address(to, at + _ROUTE_PORT_ABOVE)}" for to, at in nodes],
        "tls": _tls("route.pem", "route-trusted.pem") | {"verify": True},
    }
    settings = {"server_name": f"node-{number}", "host": listen, "port": port, "cluster": cluster}
    return (
        settings
        | {"jetstream": {"store_dir": "store"}}
        | _guarded("broker.pem", "trusted.pem", users)
    )


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _guarded(identity: str, trusted: str, users: Mapping[str, str]) -> dict[str, Any]:
    monitors = [
        {
            "user": f"CN={subject}",
            "permissions": {
                "publish": [messages.from_monitor(name, ">")],
                "subscribe": [messages.to_monitor(name, ">")],
            },
        }
        for name, subject in users.items()
    ]
    return {
        "tls": _tls(identity, trusted) | {"verify_and_map": True},
        "authorization": {"users": [{"user": f"CN={STATION_USER}"}, *monitors]},
    }


def _tls(identity: str, trusted: str) -> dict[str, Any]:
    return {"cert_file": identity, "key_file": identity, "ca_file": trusted, "timeout": 5}


def _text(settings: Mapping[str, Any]) -> str:
    """Its parser knows no \\u escapes."""
    return json.dumps(settings, indent=2, ensure_ascii=False) + "\n"
