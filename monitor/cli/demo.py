"""Run synthetic patients over real LSL, the monitor and the dashboard."""

import tempfile
import threading
from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import say
from monitor.cli.options import within

_FIRST_SEIZURE_S = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--beds", type=within(int, 1, 256), default=4, metavar="N")
    parser.add_argument("--port", type=within(int, 0, 65535), default=8750, metavar="P")


def run(args: Namespace) -> None:
    from monitor.cli.logs import logging_lines
    from monitor.config.settings import AlarmConfig, BedConfig, Config, ServerConfig
    from monitor.supervisor import Supervisor
    from monitor.web.server import serve
    from simulators.outlet import Sender, play
    from simulators.patient import Patient

    supervisor = Supervisor()
    with (
        logging_lines("WARNING", supervisor),
        tempfile.TemporaryDirectory(prefix="eegmon-demo-") as folder,
    ):
        tag = Path(folder).name.removeprefix(
            "eegmon-demo-"
        )  # so that two demos never share a stream
        beds = tuple(
            BedConfig(id=f"bed-{n}", name=f"Bed {n}", stream=f"demo-{tag}-{n}")
            for n in range(1, args.beds + 1)
        )
        stop = threading.Event()

        def send() -> None:
            # Every eighth patient has seizures, each at another time.
            patients = (
                Patient(n, None if n % 8 else _FIRST_SEIZURE_S + 5 * n) for n in range(len(beds))
            )
            sources = (
                patient.source(bed.stream) for patient, bed in zip(patients, beds, strict=True)
            )
            play([Sender(it.spec, it.packets, wait_for_listener=True) for it in sources], stop)

        sender = threading.Thread(target=send, name="simulator", daemon=True)

        def ready(address: str) -> None:
            sender.start()
            say(f"The dashboard is at {address}")
            say(
                "All patients are synthetic. Bed 1 will seize within 30 s. Ctrl-C stops everything."
            )

        server = ServerConfig(port=args.port, data_dir=Path(folder))
        config = Config(server=server, alarms=AlarmConfig(unheard_after_s=60), beds=beds)
        try:
            serve(config, supervisor, ready)
        finally:
            stop.set()
            if sender.is_alive():
                sender.join(3)
