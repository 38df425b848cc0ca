"""A stretch as its reader gets it: before their answer, and after."""

from dataclasses import dataclass

from monitor.storage.stretches import StretchKind


@dataclass(frozen=True)
class BlindStretch:
    """It says nothing of whose it is, or of why it was drawn. The reader has `answered` so many."""

    id: str
    from_t: int
    to_t: int
    age_years: float | None
    answered: int


@dataclass(frozen=True)
class Revealed:
    kind: StretchKind
    bed: str
    stay: str
