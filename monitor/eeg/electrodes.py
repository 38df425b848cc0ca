"""Electrodes of the 10-10 system: their names and their places."""

import math
from collections.abc import Sequence
from typing import Literal

Side = Literal["left", "right", "midline"]

STANDARD_19 = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
REFERENCE = "ref"

# Each row of the cap: how far forward it crosses the midline, and the angle from the nose at
# which it meets the circle through Fp1, T7 and O1.
_ROWS = {
    "AF": (0.75, 36),
    "F": (0.5, 54),
    "FC": (0.25, 72),
    "C": (0.0, 90),
    "CP": (-0.25, 108),
    "P": (-0.5, 126),
    "PO": (-0.75, 144),
}
_TEMPORAL_ROWS = {"FC": "FT", "C": "T", "CP": "TP"}
OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10"}


def _lay_out() -> dict[str, tuple[float, float]]:
    places = {"Fpz": (0.0, 1.0), "Oz": (0.0, -1.0)}
    for number, x in ((1, -0.31), (2, 0.31)):
        places |= {f"Fp{number}": (x, 0.95), f"O{number}": (x, -0.95)}
    for row, (middle, degrees) in _ROWS.items():
        places[f"{row}z"] = (0.0, middle)
        edge_x, edge_y = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        for number in range(1, 11):
            out = (number + 1) // 2 / 4
            name = _TEMPORAL_ROWS.get(row, row) if number >= 7 else row
            x = edge_x * out * (-1 if number % 2 else 1)
            places[f"{name}{number}"] = (x, middle + (edge_y - middle) * out**2)
    return places


PLACES = _lay_out()
"""Each electrode seen from above, as (rightward, forward), with T8 at (1, 0)."""


def midpoint(electrodes: Sequence[str]) -> tuple[float, float] | None:
    places = [PLACES[name] for name in electrodes if name in PLACES]
    if not places:
        return None
    return sum(x for x, _ in places) / len(places), sum(y for _, y in places) / len(places)


def side_of(electrodes: Sequence[str]) -> Side | None:
    place = midpoint(electrodes)
    if place is None:
        return None
    return "midline" if abs(place[0]) < 0.01 else "left" if place[0] < 0 else "right"
