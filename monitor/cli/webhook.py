"""Send a sample alarm to each configured webhook, or make a secret for one."""

import base64
import secrets
import time
from argparse import ArgumentParser, Namespace
from functools import partial

from monitor.alarms.alarm import Alarm, timestamp
from monitor.alarms.event import Event
from monitor.cli.console import say
from monitor.cli.options import add_config
from monitor.errors import EegmonError
from monitor.notify.destination import Delivery


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("test", "secret"))
    add_config(parser)


def run(args: Namespace) -> int:
    if args.action == "secret":
        say(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")
        return 0
    import asyncio

    from monitor.config.file import load_config
    from monitor.notify.reader import attempt

    config = load_config(args.config)
    webhooks = config.all_webhooks()
    if not webhooks:
        raise EegmonError(
            "there is no webhook to test; add [[webhooks]] to the file given as --config"
        )
    sample = _sample(config.server.monitor_name)
    failed = False
    for webhook in webhooks:
        problem = asyncio.run(attempt(partial(webhook.send, sample))).problem
        say(f"{webhook.name}: {f'failed: {problem}' if problem else 'delivered'}")
        failed |= bool(problem)
    return int(failed)


def _sample(monitor: str) -> Delivery:
    now = timestamp(time.time())
    alarm = Alarm(
        id=secrets.token_hex(8),
        bed="test",
        stay=None,
        kind="test",
        title="Test",
        category="technical",
        priority="low",
        state="active",
        sounding=False,
        escalated=False,
        message="This is a test of eegmon's webhook. No patient is concerned.",
        details={},
        started_at=now,
    )
    return Delivery(Event("alarm.started", alarm.bed, None, alarm, 0, now, monitor), alarm)
