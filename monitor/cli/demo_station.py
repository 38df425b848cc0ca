"""The demo's station, and a process for each of its monitors."""

import os
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from monitor.cli.console import say
from monitor.cli.demo_ward import patients_of, run_ward
from monitor.cli.logs import logging_lines
from monitor.config.broker import BrokerConfig, UplinkConfig
from monitor.config.settings import Config, ServerConfig
from monitor.station.credentials import Credentials
from monitor.storage.folder import DataFolder
from monitor.supervisor import Supervisor
from monitor.ward.service import compile_signal_path
from monitor.web.station.server import serve_station
from monitor.worker import Worker
from simulators.cases import CASES


def run_station(
    port: int, monitors: int, beds: int, supervisor: Supervisor, on_ready: Callable[[str], None]
) -> None:
    broker = BrokerConfig(port=_free_port())
    children: list[Worker] = []

    def ready(address: str) -> None:
        on_ready(address)
        for number in range(monitors):
            credential = Path(folder) / f"{_name_of(number)}.pem"
            Credentials(DataFolder(Path(folder))).enroll(_name_of(number), credential)
            # A monitor that is killed leaves its data, so that goes in the station's folder.
            children.append(Worker(variables={"TMPDIR": folder}, output=sys.stdout))
            children[-1].start(_be_a_monitor, number, beds, broker.port, credential)

    compile_signal_path()  # once, and not in each
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="eegmon-demo-"))
        stack.callback(_end, children)
        server = ServerConfig(port=port, data_dir=Path(folder))
        serve_station(Config(server=server, broker=broker), supervisor, ready)


def _end(children: list[Worker]) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.stop()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port: int = probe.getsockname()[1]
        return port


def _name_of(number: int) -> str:
    return f"unit-{number + 1}"


def _be_a_monitor(number: int, beds: int, broker_port: int, credential: Path) -> None:
    name, unit = _name_of(number), f"Unit {number + 1}"
    config = Config(
        server=ServerConfig(name=name, unit=unit, port=0),
        station=UplinkConfig(
            url=(f"nats://127.0.0.1:{broker_port}",), name=name, credential=credential
        ),
    )
    supervisor = Supervisor()
    with logging_lines("ERROR", supervisor):
        run_ward(
            config,
            patients_of(number * beds, beds, CASES[:beds]),
            supervisor,
            lambda address: say(f"{unit}'s own monitor is at {address} (process {os.getpid()})"),
        )
