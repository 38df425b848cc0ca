"""One monitor of the demo, with its synthetic patients."""

import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from monitor.cli.console import say
from monitor.cli.demo_past import describe, fill_in
from monitor.cli.demo_pilot import fill_in_pilot
from monitor.config.settings import AlarmConfig, BedConfig, Config
from monitor.supervisor import Supervisor
from monitor.ward.service import Ward
from monitor.web.server import serve
from simulators.cases import CASES, Case
from simulators.outlet import Sender, play
from simulators.patient import Patient

_FIRST_SEIZURE_S = 10


def run_ward(
    base: Config,
    patients: Sequence[Case | Patient],
    supervisor: Supervisor,
    on_ready: Callable[[str], None],
) -> None:
    """Until SIGINT or SIGTERM. `base` is given the beds, and a data folder that does not last."""
    with tempfile.TemporaryDirectory(prefix="eegmon-demo-") as folder:
        tag = Path(folder).name.removeprefix("eegmon-demo-")  # two demos must not share a stream
        beds = {
            BedConfig(id=f"bed-{n}", name=f"Bed {n}", stream=f"demo-{tag}-{n}"): patient
            for n, patient in enumerate(patients, 1)
        }
        cases = {bed.id: case for bed, case in beds.items() if isinstance(case, Case)}
        stop = threading.Event()
        threads: list[threading.Thread] = []

        def send() -> None:
            sources = (patient.source(bed.stream) for bed, patient in beds.items())
            play([Sender(it.spec, it.packets, wait_for_listener=True) for it in sources], stop)

        def tell_the_past(ward: Ward) -> None:
            for bed, case in cases.items():
                describe(ward, bed, case)
            if cases and fill_in(ward, cases, stop):
                say("The history is complete.")
                unit = f"{base.server.unit}, " if base.server.unit else ""
                for number, case in enumerate(cases.values(), 1):
                    say(f"{unit}Bed {number}: {case.hint}")
                if CASES[0] in cases.values() and fill_in_pilot(ward, stop):
                    say("Validation has the figures of an earlier pilot, which two scripts read.")

        def ready(address: str, ward: Ward) -> None:
            on_ready(address)
            for name, job in (("simulator", send), ("history", lambda: tell_the_past(ward))):
                threads.append(threading.Thread(target=job, name=name, daemon=True))
                threads[-1].start()

        changes = {
            "server": base.server.model_copy(update={"data_dir": Path(folder)}),
            "alarms": AlarmConfig(unheard_after_s=60),
            "beds": tuple(beds),
        }
        try:
            serve(base.model_copy(update=changes), supervisor, ready)
        finally:
            stop.set()
            for thread in threads:
                thread.join(3)


def patients_of(first: int, count: int, cases: Sequence[Case]) -> list[Case | Patient]:
    """Past the cases, every eighth patient has seizures, each at another time."""
    return [
        cases[n] if n < len(cases) else Patient(n, None if n % 8 else _FIRST_SEIZURE_S + 5 * n)
        for n in range(first, first + count)
    ]
