"""The limit on wrong passwords. One address cannot lock a user out of another."""

from collections import deque

from monitor.clock import Clock

WINDOW_S = 60
_FOR_A_NAME, _FOR_AN_ADDRESS = 5, 20
_ADDRESSES = 10_000


class Attempts:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._failures: dict[str, deque[tuple[float, str]]] = {}

    def admit(self, address: str, name: str) -> bool:
        """It counts as a failure until `forgive`."""
        now_s = self._clock.steady_s()
        failures = self._failures.setdefault(address, deque())
        while failures and now_s - failures[0][0] >= WINDOW_S:
            failures.popleft()
        for_the_name = sum(tried == name.lower() for _, tried in failures)
        if len(failures) >= _FOR_AN_ADDRESS or for_the_name >= _FOR_A_NAME:
            return False
        failures.append((now_s, name.lower()))
        if len(self._failures) > _ADDRESSES:
            del self._failures[next(iter(self._failures))]
        return True

    def forgive(self, address: str, name: str) -> None:
        failures = self._failures.get(address, ())
        self._failures[address] = deque(each for each in failures if each[1] != name.lower())
