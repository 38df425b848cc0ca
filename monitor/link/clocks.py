"""Ages and deadlines between two machines whose clocks need not agree."""

import secrets

from monitor.clock import Clock
from monitor.link.messages import Stamp

_SLOWEST_RATE = 0.99


class OwnClock:
    def __init__(self, machine: Clock) -> None:
        self._machine = machine
        self.run = secrets.token_hex(8)

    def stamp(self) -> Stamp:
        return Stamp(self.run, self._machine.steady_s())

    def read(self, stamp: Stamp | None) -> float | None:
        """The time of a stamp that came back, unless it is of another run."""
        return (
            min(stamp.at_s, self._machine.steady_s()) if stamp and stamp.run == self.run else None
        )


class PeerClock:
    """What the other end's clock reads at least. A slow link can only make a message seem older."""

    def __init__(self, stamp: Stamp, machine: Clock) -> None:
        self._machine = machine
        self.run = stamp.run
        self._at_s, self._heard_s = stamp.at_s, self._machine.steady_s()

    def is_past(self, stamp: Stamp) -> bool:
        """A broker that had stalled can deliver what an earlier connection left with it."""
        return stamp.run == self.run and stamp.at_s < self._at_s

    def stamp(self) -> Stamp:
        return Stamp(
            self.run, self._at_s + (self._machine.steady_s() - self._heard_s) * _SLOWEST_RATE
        )
