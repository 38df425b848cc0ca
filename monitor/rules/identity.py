"""Is it still the same child on the amplifier?"""

from msgspec.structs import replace

from monitor.rules.delivery import SILENT_S
from monitor.rules.values import Value

_PROOF_S = 10
"""This much real EEG wipes out any absence. A moment of it between two absences does not."""
_CONNECTING_S = 5.0

WAS_AWAY = "there was no EEG for a while; is this the same patient?"
OTHER_STREAM = "the bed was set to another stream; is this the same patient?"
WRONG_TWIN = "the EEG so far came from the other stream; if that was not this patient, admit anew"
NOT_STORED = (
    "the monitor may have lost an admission or a discharge when it stopped; is this bed right?"
)


class Trusted(Value, frozen=True):
    pass


class Unconfirmed(Value, frozen=True):
    from_t: int
    why: str


class Identity(Value, frozen=True):
    """`real_s` and `real_t` are when real EEG was last seen. `doubts` counts each new doubt."""

    state: Trusted | Unconfirmed = Trusted()
    real_s: float | None = None
    real_t: int | None = None
    away_s: float = 0.0
    doubts: int = 0


def named(identity: Identity, now_s: float) -> Identity:
    """Once someone has said who is here, the wait for their first EEG is an absence too."""
    if identity.real_s is None:
        return replace(identity, real_s=now_s + _CONNECTING_S)
    return identity


def on_real_second(identity: Identity, t: int, now_s: float, limit_s: float) -> Identity:
    away_s = identity.away_s + _missed_s(identity, t, now_s)
    if away_s > limit_s:
        identity = doubt(identity, t - 1, WAS_AWAY)
        away_s = 0.0
    return replace(identity, real_s=now_s, real_t=t, away_s=max(0.0, away_s - limit_s / _PROOF_S))


def doubt(identity: Identity, from_t: int, why: str) -> Identity:
    if isinstance(identity.state, Unconfirmed):
        from_t = min(from_t, identity.state.from_t)
    return replace(identity, state=Unconfirmed(from_t, why), doubts=identity.doubts + 1)


def confirm(identity: Identity) -> Identity:
    return replace(identity, state=Trusted())


def _missed_s(identity: Identity, t: int, now_s: float) -> float:
    """By the EEG's own time or by ours, whichever is longer."""
    by_eeg_s = 0 if identity.real_t is None else t - identity.real_t - 1
    waited_s = 0.0 if identity.real_s is None else now_s - identity.real_s - 1
    return max(by_eeg_s, waited_s if waited_s >= SILENT_S else 0.0)
