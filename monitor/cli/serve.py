"""Run the monitor. With no config, the dashboard opens on the set-up of beds."""

from argparse import ArgumentParser, Namespace

from monitor.cli.console import say
from monitor.cli.logs import start_logging
from monitor.cli.options import add_config


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> None:
    from monitor.config.file import load_config
    from monitor.web.server import serve

    config = load_config(args.config)
    start_logging("INFO")
    serve(config, lambda address: say(f"The dashboard is at {address}"))
