"""Scripted monitors for the station's benchmark, and a bare JetStream publisher beside them.

Each line on standard input is how many alarms to raise, and how many a second; 0 is all at once.
"""

import asyncio
import random
import sys
import time
from collections import deque
from dataclasses import replace

import nats

from tests.support.scripted import ScriptedMonitor, new_alarm

BARE = "bare"
OPEN_ALARMS = 30
ENVELOPE_BYTES = 800


async def keep_scoring(monitor, chance):
    await asyncio.sleep(chance.random())
    views = monitor.engine.views
    while True:
        now_t = int(time.time())
        for view in views.values():  # in place, which is quick
            vars(view).update(probability=round(chance.random() / 3, 5), time_t=now_t, now_t=now_t)
        await asyncio.sleep(1)


def timed_alarm(monitor, chance):
    view = chance.choice(list(monitor.engine.views.values()))
    alarm = replace(new_alarm(view.id, view.stay), message=f"Sent {time.monotonic()}")
    return monitor.tell("alarm.started", alarm)


async def start(monitor, chance):
    await asyncio.sleep(chance.random())
    await monitor.reader.run()


async def main(url, monitors, beds):
    chance, standing = random.Random(0), deque()
    fleet = [ScriptedMonitor(f"unit-{number:03}", url, beds) for number in range(monitors)]
    jobs = [job(monitor, chance) for monitor in fleet for job in (start, keep_scoring)]
    running = asyncio.gather(*jobs)
    bare = (await nats.connect(url)).jetstream()
    while line := await asyncio.to_thread(sys.stdin.readline):
        count, rate_hz = map(float, line.split())
        for _ in range(int(count) if not rate_hz else 0):
            fleet[0].end(timed_alarm(fleet[0], chance))
        for _ in range(int(count) if rate_hz else 0):
            monitor = chance.choice(fleet)
            standing.append((monitor, timed_alarm(monitor, chance)))
            await asyncio.sleep(chance.expovariate(3 * rate_hz))
            if len(standing) > OPEN_ALARMS:
                monitor, alarm = standing.popleft()
                monitor.end(alarm)
            await asyncio.sleep(chance.expovariate(3 * rate_hz))
            await bare.publish(BARE, f"{time.monotonic()}".ljust(ENVELOPE_BYTES).encode())
            await asyncio.sleep(chance.expovariate(3 * rate_hz))
    running.cancel()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], *map(int, sys.argv[2:])))
