"""Send a sample alarm to each configured webhook, or make a secret for one."""

import base64
import secrets
from argparse import ArgumentParser, Namespace

from monitor.cli.console import say
from monitor.cli.options import add_config


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("test", "secret"))
    add_config(parser)


def run(args: Namespace) -> int:
    if args.action == "secret":
        say(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")
        return 0
    from monitor.cli.sample import send_sample
    from monitor.config.file import load_config

    config = load_config(args.config)
    return send_sample(config, config.all_webhooks(), "webhook", "webhooks")
