"""A sample alarm, for trying a connection."""

import asyncio
import secrets
from collections.abc import Sequence
from functools import partial

from monitor.alarms.alarm import Alarm, timestamp
from monitor.alarms.event import Event
from monitor.cli.console import say
from monitor.clock import MACHINE_CLOCK
from monitor.config.settings import Config
from monitor.errors import EegmonError
from monitor.notify.destination import Delivery, Destination
from monitor.notify.reader import attempt


def send_sample(
    config: Config, destinations: Sequence[Destination], what: str, section: str
) -> int:
    """The command's exit code."""
    if not destinations:
        raise EegmonError(
            f"there is no {what} to test; add [[{section}]] to the file given as --config"
        )
    sample = _sample(config, what, MACHINE_CLOCK.wall_s())
    failed = False
    for destination in destinations:
        outcome = asyncio.run(attempt(partial(destination.send, sample)))
        problem = outcome.problem
        say(f"{destination.name}: {f'failed: {problem}' if problem else 'delivered'}")
        if outcome.said:
            say(f"  It answered {outcome.said[:500]!r}")
        failed |= bool(problem)
    return int(failed)


def _sample(config: Config, what: str, wall_s: float) -> Delivery:
    now = timestamp(wall_s)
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
        message=f"This is a test of eegmon's {what}. No patient is concerned.",
        details={},
        started_at=now,
    )
    event = Event("alarm.started", alarm.bed, None, alarm, 0, now, config.server.monitor_name)
    return Delivery(event, alarm, unit=config.unit, wall_s=wall_s)
