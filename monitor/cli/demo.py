"""Run synthetic patients over real LSL, the monitor and the dashboard."""

import tempfile
import threading
from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import say
from monitor.cli.options import within

_FIRST_SEIZURE_S = 10
_TOUR = (
    "All patients are synthetic. Bed 1 will seize within 30 s. Ctrl-C stops everything.",
    "Three hours of history are being scored and filled in.",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--beds", type=within(int, 1, 256), default=4, metavar="N")
    parser.add_argument("--port", type=within(int, 0, 65535), default=8750, metavar="P")


def run(args: Namespace) -> None:
    from monitor.cli.demo_past import describe, fill_in
    from monitor.cli.logs import logging_lines
    from monitor.config.settings import AlarmConfig, BedConfig, Config, ServerConfig
    from monitor.supervisor import Supervisor
    from monitor.ward.service import Ward
    from monitor.web.server import serve
    from simulators.cases import CASES
    from simulators.outlet import Sender, play
    from simulators.patient import Patient

    supervisor = Supervisor()
    with (
        logging_lines("WARNING", supervisor),
        tempfile.TemporaryDirectory(prefix="eegmon-demo-") as folder,
    ):
        tag = Path(folder).name.removeprefix("eegmon-demo-")  # two demos must not share a stream
        beds = tuple(
            BedConfig(id=f"bed-{n}", name=f"Bed {n}", stream=f"demo-{tag}-{n}")
            for n in range(1, args.beds + 1)
        )
        cases = {bed.id: case for bed, case in zip(beds, CASES, strict=False)}
        stop = threading.Event()
        threads: list[threading.Thread] = []

        def send() -> None:
            # Past the cases, every eighth patient has seizures, each at another time.
            patients = (
                cases.get(bed.id) or Patient(n, None if n % 8 else _FIRST_SEIZURE_S + 5 * n)
                for n, bed in enumerate(beds)
            )
            sources = (
                patient.source(bed.stream) for patient, bed in zip(patients, beds, strict=True)
            )
            play([Sender(it.spec, it.packets, wait_for_listener=True) for it in sources], stop)

        def tell_the_past(ward: Ward) -> None:
            for bed, case in cases.items():
                describe(ward, bed, case)
            if fill_in(ward, cases, stop):
                say("The history is complete.")
                for number, case in enumerate(cases.values(), 1):
                    say(f"Bed {number}: {case.hint}")

        def ready(address: str, ward: Ward) -> None:
            for line in (f"The dashboard is at {address}", *_TOUR):
                say(line)
            for name, job in (("simulator", send), ("history", lambda: tell_the_past(ward))):
                threads.append(threading.Thread(target=job, name=name, daemon=True))
                threads[-1].start()

        server = ServerConfig(port=args.port, data_dir=Path(folder))
        config = Config(server=server, alarms=AlarmConfig(unheard_after_s=60), beds=beds)
        try:
            serve(config, supervisor, ready)
        finally:
            stop.set()
            for thread in threads:
                thread.join(3)
