"""Ages and deadlines between two machines whose clocks need not agree."""

import secrets

from monitor.link.messages import Stamp
from monitor.ward.clock import uptime_s

_SLOWEST_RATE = 0.99


class OwnClock:
    def __init__(self) -> None:
        self.run = secrets.token_hex(8)

    def stamp(self) -> Stamp:
        return Stamp(self.run, uptime_s())

    def read(self, stamp: Stamp | None) -> float | None:
        """The time of a stamp that came back, unless it is of another run."""
        return min(stamp.at_s, uptime_s()) if stamp and stamp.run == self.run else None


class PeerClock:
    """What the other end's clock reads at least. A slow link can only make a message seem older."""

    def __init__(self, stamp: Stamp) -> None:
        self.run = stamp.run
        self._at_s, self._heard_s = stamp.at_s, uptime_s()

    def stamp(self) -> Stamp:
        return Stamp(self.run, self._at_s + (uptime_s() - self._heard_s) * _SLOWEST_RATE)
