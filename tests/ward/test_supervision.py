"""No background thread can die or hang unnoticed."""

import asyncio
import signal
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest

from monitor.errors import UnavailableError
from monitor.supervisor import Pool, Supervisor, end
from tests.support.processes import patched, until

BREAKING = """
import signal, time
from monitor.notify.by_alarm import ByAlarmReader
from monitor.notify.readers import Readers
from monitor.storage import upkeep
from monitor.ward import service
from monitor.ward.watchdog import Watchdog

def broken(*_, **__):
    {how}

def break_all(*_):
    service.search = upkeep.sweep = Watchdog._check = Readers.save_cursors = broken
    ByAlarmReader._move_cursor = broken

signal.signal(signal.SIGUSR1, break_all)
"""
THREADS = {"discovery", "retention", "the watchdog", "storing cursors", "sender 1 (webhook 1)"}


@pytest.mark.parametrize(
    ("how", "problem"), [("raise SystemExit", "has failed"), ("time.sleep(999)", "hangs")]
)
def test_a_thread_that_dies_or_hangs_is_an_alarm_and_fails_the_health_check(
    new_monitor, receiver, how, problem
):
    sections = {"webhooks": [receiver().settings()], "beds": [{"id": "bed", "stream": "absent"}]}
    monitor = new_monitor(**sections).start(patched(BREAKING.format(how=how)))
    assert monitor.health().json()["stopped"] == {}
    monitor.process.send_signal(signal.SIGUSR1)
    until(lambda: "the watchdog" in monitor.alarm("thread_stopped")["message"])
    until(lambda: monitor.health().json()["stopped"].keys() >= THREADS)
    health = monitor.health()
    assert health.status_code == 503
    assert {health.json()["stopped"][name] for name in THREADS} == {problem}
    until(lambda: all(name in monitor.alarm("thread_stopped")["message"] for name in THREADS))
    assert monitor.acknowledge("thread_stopped")["state"] == "acknowledged"
    monitor.stop(kill=True)


def test_a_task_that_swallows_a_cancellation_is_ended_all_the_same():
    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.sleep(60)
        await asyncio.sleep(60)

    async def is_ended():
        task = asyncio.create_task(stubborn())
        await asyncio.sleep(0)
        await end(task)
        return task.cancelled()

    assert asyncio.run(is_ended())


def test_work_that_outlasts_its_pools_patience_hangs_and_a_full_pool_refuses():
    clock = SimpleNamespace(now_s=0.0, steady_s=lambda: clock.now_s)
    supervisor = Supervisor(clock)
    pool = Pool(supervisor, "waiting", threads=1, room=2, patience_s=60)
    begun, may_end = threading.Event(), threading.Event()
    work = [pool.submit(lambda: begun.set() or may_end.wait()) for _ in range(2)]
    begun.wait()
    with pytest.raises(UnavailableError, match="busy waiting"):
        pool.submit(print)
    clock.now_s = 59
    assert supervisor.problems() == {}
    clock.now_s = 61
    assert supervisor.problems() == {"waiting": "hangs"}
    may_end.set()
    assert [each.result() for each in work] == [True, True] and supervisor.problems() == {}
    assert pool.submit(abs, -1).result() == 1
    pool.close()
