"""A station and a broker as real processes."""

import shutil
import socket
import subprocess
from contextlib import suppress

import psutil

from monitor.station.own_broker import find_program
from tests.support.processes import Monitor, eegmon, free_port, until
from tests.support.scripted import ScriptedMonitor


class Station(Monitor):
    """`eegmon station`. Without `urls`, it starts its own broker."""

    verb = "station"

    def __init__(self, folder, urls=(), **sections):
        folder.mkdir(exist_ok=True)
        broker = {"url": list(urls)} if urls else {"port": free_port()}
        super().__init__(folder, broker=broker, **sections)
        self.urls = list(urls) or [f"nats://127.0.0.1:{broker['port']}"]

    def manage(self, *arguments):
        done = eegmon("station", *arguments, "--config", self.write_config(), cwd=self.folder)
        assert done.returncode == 0, done.stderr

    def enroll(self, name):
        self.manage("enroll", name)
        return self.folder / f"{name}.pem"

    def scripted(self, name, beds=2):
        return ScriptedMonitor(name, self.urls, beds, self.enroll(name))

    def own_broker(self):
        children = psutil.Process(self.process.pid).children
        return until(lambda: [it for it in children(recursive=True) if it.name() == "nats-server"])[
            0
        ]

    def live_monitors(self):
        return {it["name"] for it in self.get("/monitors") if it["live"]}

    def open_alarms(self, kind):
        return [it for it in self.alarms(kind=kind) if it["state"] != "ended"]

    def log_of(self, name):
        """What it has of that monitor's log, in the monitor's own numbers."""
        return [
            (it["origin"]["seq"], it["change"], it["alarm"] and it["alarm"]["id"])
            for it in whole_log(self)
            if it["origin"] and it["monitor"] == name
        ]


def whole_log(server):
    events = []
    while page := server.get(
        "/events", after=events[-1]["seq"] if events else 0, limit=1000, stays=True
    ):
        events += page
    return events


def own_log(monitor):
    return [
        (it["seq"], it["change"], it["alarm"] and it["alarm"]["id"]) for it in whole_log(monitor)
    ]


class Broker:
    """A plain nats-server on loopback, or the node whose nats.conf is in the folder."""

    def __init__(self, folder, port=None):
        self.folder, self.port, self.process = folder, port or free_port(), None
        self.url = f"nats://127.0.0.1:{self.port}"
        folder.mkdir(parents=True, exist_ok=True)

    def start(self):
        plain = ["--addr", "127.0.0.1", "--port", str(self.port), "-js", "--store_dir", "store"]
        options = ["--config", "nats.conf"] if (self.folder / "nats.conf").exists() else plain
        with (self.folder / "log.txt").open("a") as log:
            self.process = subprocess.Popen([find_program(), *options], cwd=self.folder, stderr=log)
        until(self._listens)
        return self

    def _listens(self):
        assert self.process.poll() is None, (self.folder / "log.txt").read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def wipe(self):
        shutil.rmtree(self.folder / "store")
