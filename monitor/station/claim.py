"""Which process speaks under a monitor's name. There is no clock or I/O here."""

from dataclasses import dataclass
from typing import Literal

_TAKEOVER_S = 2.5
_RIVAL_SHOWN_S, _RIVAL_KEPT_S = 10.0, 86_400.0
_MOST_RIVALS = 64


@dataclass
class _Rival:
    host: str
    first_s: float
    last_s: float
    refused: bool = False


class Claim:
    """A name stays with one identity, so that no twin can hide that the first monitor is lost."""

    def __init__(self, identity: str, run: str, now_s: float) -> None:
        self.identity, self.run = identity, run
        self._heard_s, self._alive_s = now_s, 0.0
        self._rivals: dict[str, _Rival] = {}

    def hear(
        self, identity: str, run: str, host: str, made_s: float | None, now_s: float
    ) -> Literal["holder", "refused", "wait"]:
        """`made_s` is a time at which the sender was surely still alive."""
        if not self.identity:
            self.identity, self.run = identity, run
        if (identity, run) == (self.identity, self.run):
            self._heard_s, self._alive_s = now_s, made_s or self._alive_s
            return "holder"
        rival = self._note(run, host, now_s)
        # A restart comes after its predecessor. Only a twin runs beside it.
        rival.refused |= identity != self.identity or self._alive_s > rival.first_s
        if rival.refused:
            return "refused"
        if made_s is None or now_s - self._heard_s < _TAKEOVER_S:
            return "wait"
        del self._rivals[run]
        self.run, self._heard_s, self._alive_s = run, now_s, made_s
        return "holder"

    def accepts(self, identity: str, run: str) -> bool:
        """An event may be of any run, since the stream keeps them while the station is away."""
        rival = self._rivals.get(run)
        return identity == self.identity and not (rival and rival.refused)

    def rivals(self, now_s: float) -> tuple[str, ...]:
        """The hosts of those that are being refused."""
        if not self._rivals:
            return ()
        recent = (it for it in self._rivals.copy().values() if now_s - it.last_s < _RIVAL_SHOWN_S)
        return tuple(sorted({rival.host for rival in recent if rival.refused}))

    def _note(self, run: str, host: str, now_s: float) -> _Rival:
        rival = self._rivals.pop(run, None) or _Rival(host, now_s, now_s)
        rival.last_s = now_s
        kept = [item for item in self._rivals.items() if now_s - item[1].last_s < _RIVAL_KEPT_S]
        self._rivals = dict([*kept[-_MOST_RIVALS:], (run, rival)])
        return rival
