"""Run the monitor. With no config, the dashboard opens on the set-up of beds."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from monitor.cli.console import say, warn
from monitor.cli.options import add_config

if TYPE_CHECKING:
    from monitor.ward.service import Ward


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> None:
    from monitor.cli.logs import logging_lines
    from monitor.config.file import load_config
    from monitor.supervisor import Supervisor
    from monitor.web.server import serve

    def ready(address: str, ward: "Ward") -> None:
        say(f"The dashboard is at {address}")
        if in_pilot := [view.id for view in ward.engine.views.values() if view.pilot]:
            warn(f"PILOT, NOT MONITORING: no seizure is shown or sent for {', '.join(in_pilot)}")

    config = load_config(args.config)
    supervisor = Supervisor()
    with logging_lines("INFO", supervisor):
        serve(config, supervisor, ready)
