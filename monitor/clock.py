"""The machine's clocks. Nothing else reads them: whatever needs the time is handed a `Clock`."""

import time

from monitor import system


class Clock:
    def steady_s(self) -> float:
        """For durations and deadlines. Nobody can set it."""
        return system.uptime_s()

    def wall_s(self) -> float:
        """Unix time, which only labels."""
        return time.time()


MACHINE_CLOCK = Clock()
