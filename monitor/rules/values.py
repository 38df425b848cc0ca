"""What all the rules share."""

import msgspec


class Value(msgspec.Struct, frozen=True, tag=True, tag_field="is"):
    """States are stored under the names of their classes and fields: add, but never rename."""


class Now(Value, frozen=True):
    """Rules count on `steady_s`, which runs on through restarts. `wall_s` only labels."""

    steady_s: float
    wall_s: float


class Limits(Value, frozen=True):
    escalate_after_s: float
    confirm_after_s: float
    unheard_after_s: float
    new_patterns: bool = False
