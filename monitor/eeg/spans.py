"""Stretches of time, each as (from, to)."""

from collections.abc import Iterable

Times = tuple[float, float]


def uncovered(from_s: float, to_s: float, taken: Iterable[Times]) -> list[Times]:
    """What is left of that time. Those `taken` may overlap, and may reach beyond it."""
    left = []
    for onset_s, end_s in [*sorted(taken), (to_s, to_s)]:
        if min(onset_s, to_s) > from_s:
            left.append((from_s, min(onset_s, to_s)))
        from_s = max(from_s, end_s)
    return left


def merged(spans: Iterable[Times]) -> list[Times]:
    """In order, with those that overlap or touch as one."""
    joined: list[Times] = []
    for from_s, to_s in sorted(spans):
        if joined and from_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(to_s, joined[-1][1])
        else:
            joined.append((from_s, to_s))
    return joined


def length_within(spans: Iterable[Times], from_s: float, to_s: float) -> float:
    """The spans must not overlap."""
    return sum(
        min(end_s, to_s) - max(onset_s, from_s)
        for onset_s, end_s in spans
        if onset_s < to_s and end_s > from_s
    )


def overlap(one: Times, other: Times) -> bool:
    return one[0] < other[1] and other[0] < one[1]
