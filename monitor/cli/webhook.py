"""Send a sample alarm to each configured webhook, or make a secret for one."""

import base64
import secrets
import time
from argparse import ArgumentParser, Namespace

from monitor.cli.console import say
from monitor.cli.options import add_config
from monitor.errors import EegmonError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("test", "secret"))
    add_config(parser)


def run(args: Namespace) -> int:
    if args.action == "secret":
        say(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")
        return 0
    from monitor.alarms.alarm import Alarm, AlarmEvent, timestamp
    from monitor.config.file import load_config
    from monitor.notify.courier import attempt, new_client

    webhooks = load_config(args.config).all_webhooks()
    if not webhooks:
        raise EegmonError(
            "there is no webhook to test; add [[webhooks]] to the file given as --config"
        )
    now, message = (
        timestamp(time.time()),
        "This is a test of eegmon's webhook. No patient is concerned.",
    )
    alarm = Alarm(
        secrets.token_hex(8),
        "test",
        None,
        "test",
        "Test",
        "technical",
        "low",
        "active",
        False,
        False,
        message,
        {},
        now,
    )
    with new_client() as client:
        problems = [
            attempt(client, it, AlarmEvent(0, "alarm.started", now, alarm)).problem
            for it in webhooks
        ]
    for webhook, problem in zip(webhooks, problems, strict=True):
        say(f"{webhook.name}: {f'failed: {problem}' if problem else 'delivered'}")
    return int(any(problems))
