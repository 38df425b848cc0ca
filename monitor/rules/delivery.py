"""Is EEG arriving, and is it fresh?"""

from msgspec.structs import replace

from monitor.rules.values import Value

SILENT_S = 3.0
FRESH_S = 5.0
FIRST_SIGNAL_S = 30.0
RECONNECT_S = 10.0
_FRESH_AGAIN_S = 4.0
AGE_STEPS_S = (5, 30, 120)


class Awaited(Value, frozen=True):
    until_s: float


class Live(Value, frozen=True):
    until_s: float


class Stale(Value, frozen=True):
    """`over_s` is the highest step of age that the EEG has passed."""

    until_s: float
    over_s: int


class Silent(Value, frozen=True):
    pass


class Returning(Value, frozen=True):
    """Samples arrive again, but have not made a whole second yet."""

    until_s: float
    since_s: float


Delivery = Awaited | Live | Stale | Silent | Returning
"""With no sample by `until_s`, each state becomes Silent."""


def on_poll(delivery: Delivery, heard_s: float | None, lag_s: float, now_s: float) -> Delivery:
    if heard_s is not None and now_s - heard_s < SILENT_S:
        return _on_samples(delivery, heard_s + SILENT_S, lag_s + now_s - heard_s, now_s)
    if isinstance(delivery, Silent) or now_s >= delivery.until_s:
        return Silent()
    return delivery


def on_second(delivery: Delivery, now_s: float) -> Delivery:
    return Live(now_s + SILENT_S) if is_silent(delivery) else delivery


def reconnect(delivery: Delivery, now_s: float) -> Delivery:
    """A stream that was arriving gets time to be found again. One that was not gets no more."""
    match delivery:
        case Live():
            return Awaited(now_s + RECONNECT_S)
        case Stale():
            return replace(delivery, until_s=now_s + RECONNECT_S)
        case Returning():
            return Silent()
    return delivery


def is_silent(delivery: Delivery) -> bool:
    return isinstance(delivery, Silent | Returning)


def _on_samples(delivery: Delivery, until_s: float, age_s: float, now_s: float) -> Delivery:
    match delivery:
        case Silent():
            return Returning(until_s, now_s)
        case Returning() if now_s - delivery.since_s < FRESH_S:
            return replace(delivery, until_s=until_s)
        case Stale() if age_s >= _FRESH_AGAIN_S:
            return Stale(until_s, max(delivery.over_s, _step_s(age_s)))
    return Stale(until_s, _step_s(age_s)) if age_s >= FRESH_S else Live(until_s)


def _step_s(age_s: float) -> int:
    return max((step_s for step_s in AGE_STEPS_S if age_s >= step_s), default=0)
