"""Run the monitor. With no config, the dashboard opens on the set-up of beds."""

from argparse import ArgumentParser, Namespace

from monitor.cli.console import say
from monitor.cli.options import add_config


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> None:
    from monitor.cli.logs import logging_lines
    from monitor.config.file import load_config
    from monitor.supervisor import Supervisor
    from monitor.web.server import serve

    config = load_config(args.config)
    supervisor = Supervisor()
    with logging_lines("INFO", supervisor):
        serve(config, supervisor, lambda address, _: say(f"The dashboard is at {address}"))
