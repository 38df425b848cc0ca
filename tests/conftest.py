import os
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from monitor.detection.model import Model
from monitor.ingest.settings import lsl_settings
from tests.support.amplifier import Amplifier, stream_name, synthetic
from tests.support.processes import Monitor
from tests.support.receiver import Receiver
from tests.support.station import Broker, Station

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure(config):
    """LSL stays on loopback, and each worker sees only its own streams."""
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    path = Path(folder.name) / "lsl_api.cfg"
    path.write_text(lsl_settings().replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}"))
    os.environ["LSLAPICFG"] = str(path)


def pytest_sessionstart():
    """All at the lowest priority, or one test would starve the workers of another's monitor."""
    os.nice(19)


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("EEGMON_DATA")):
        pytest.skip("needs the real EEG sets; set EEGMON_DATA to their folder")
    return Path(folder)


@pytest.fixture(scope="session")
def model():
    return Model()


@pytest.fixture
def stopping():
    """Whatever is passed through this is stopped when the test ends."""
    with ExitStack() as stack:

        def register(thing):
            stack.callback(thing.stop)
            return thing

        yield register


@pytest.fixture
def new_monitor(tmp_path):
    """One that still runs when its test ends is killed, which is a second quicker than stopping it."""
    with ExitStack() as stack:

        def create(**sections):
            monitor = Monitor(tmp_path, **sections)
            stack.callback(monitor.stop, kill=True)
            return monitor

        yield create


@pytest.fixture
def amplifier(stopping):
    return lambda *sources, **options: stopping(Amplifier(*sources, **options))


@pytest.fixture
def receiver(stopping):
    return lambda *statuses, **options: stopping(Receiver(*statuses, **options))


@pytest.fixture
def name():
    return stream_name()


@pytest.fixture
def one_bed(new_monitor, amplifier, name):
    """A started monitor whose bed, `bed`, has a synthetic patient."""

    def start(*faults, sections=None, **patient):
        amplifier(synthetic(name, *faults, **patient))
        return new_monitor(beds=[{"id": "bed", "stream": name}], **(sections or {})).start()

    return start


@pytest.fixture
def new_station(tmp_path, stopping):
    return lambda *urls, **sections: stopping(Station(tmp_path / "station", urls, **sections))


@pytest.fixture
def broker(tmp_path, stopping):
    return stopping(Broker(tmp_path / "broker")).start()
