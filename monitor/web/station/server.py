"""Running a station."""

import gc
from collections.abc import Callable
from functools import partial

from monitor.config.settings import Config
from monitor.station.service import running_station
from monitor.supervisor import Supervisor
from monitor.web.certificate import with_certificate
from monitor.web.server import Server, address_of, bind, prepare, require_login
from monitor.web.station.app import create_station_app


def serve_station(config: Config, supervisor: Supervisor, on_ready: Callable[[str], None]) -> None:
    """Until SIGINT or SIGTERM. `on_ready` is given the dashboard's address."""
    settings = config.server
    prepare(settings)
    with bind(settings) as listener, running_station(config, supervisor) as station:
        require_login(settings, station.store)
        settings = with_certificate(settings, station.store.folder)
        app = create_station_app(station)
        gc.freeze()  # a full collection would otherwise walk all that was imported
        ready = partial(on_ready, address_of(settings, listener))
        Server(app, settings, supervisor, ready).run([listener])
