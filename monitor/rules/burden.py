"""Seizure burden and status epilepticus, counted in ictal seconds of EEG."""

from msgspec.structs import replace

from monitor.rules.values import Value

HOUR_S = 3600
CONTINUOUS_STATUS_S = 600
HOURLY_STATUS_S = 720
_HOURLY_RELEASE_S = 660
"""Status ends a little below where it starts, so that it cannot flap."""


class Burden(Value, frozen=True):
    """`spans` are the last hour's ictal times, each as (from, to).

    `run_s` counts the ictal seconds since the last lull, and `lull_s` the assessed seconds since
    the last ictal one. Time that could not be assessed is neither.
    """

    spans: tuple[tuple[int, int], ...] = ()
    run_s: int = 0
    lull_s: int = 0
    status_since_t: int | None = None


def on_second(burden: Burden, t: int, ictal_s: int, in_seizure: bool) -> Burden:
    """An assessed second, which showed the last `ictal_s` to be ictal."""
    if not (ictal_s or burden.spans):
        return burden
    burden = _add(burden, t, ictal_s) if ictal_s else replace(burden, lull_s=burden.lull_s + 1)
    burden = replace(burden, spans=tuple(span for span in burden.spans if span[1] > t - HOUR_S))
    if not _is_status(burden, t, in_seizure):
        return replace(burden, status_since_t=None)
    return replace(burden, status_since_t=burden.status_since_t or t)


def interrupt(burden: Burden) -> Burden:
    return Burden(burden.spans)


def share(burden: Burden, t: int, window_s: int) -> float:
    return _ictal_s(burden, t - window_s) / window_s


def _add(burden: Burden, t: int, ictal_s: int) -> Burden:
    unbroken = burden.lull_s < ictal_s
    spans = burden.spans
    from_t = t - ictal_s
    if spans and spans[-1][1] >= from_t:
        ictal_s = t - spans[-1][1]
        from_t = spans[-1][0]
        spans = spans[:-1]
    run_s = burden.run_s + ictal_s if unbroken else ictal_s
    return replace(burden, spans=(*spans, (from_t, t)), run_s=run_s, lull_s=0)


def _is_status(burden: Burden, t: int, in_seizure: bool) -> bool:
    hour_s = _ictal_s(burden, t - HOUR_S)
    if burden.status_since_t is not None:
        return in_seizure or hour_s >= _HOURLY_RELEASE_S
    return hour_s >= HOURLY_STATUS_S or (in_seizure and burden.run_s >= CONTINUOUS_STATUS_S)


def _ictal_s(burden: Burden, since_t: int) -> int:
    return sum(max(0, to_t - max(from_t, since_t)) for from_t, to_t in burden.spans)
