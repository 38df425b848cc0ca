"""A wave's field: what its size in each derivation says about where it is on the head."""

from functools import lru_cache

import numpy as np

from monitor.eeg.electrodes import PLACES, STANDARD_19
from monitor.eeg.recording import Doubles, Floats, as_float32

Pairs = tuple[tuple[str, ...], ...]

XY = np.array([PLACES[name] for name in STANDARD_19])
MIRROR = np.array([np.linalg.norm(XY - (-x, y), axis=1).argmin() for x, y in XY])
"""For each standard electrode, the one at the same place on the other side."""
_REACH = 0.7
_OWN_SHARE = 0.05
_NOISE = 1e-3


@lru_cache(maxsize=1024)
def to_potentials(pairs: Pairs, usable: bytes) -> Floats:
    """The matrix, shaped (19, derivations), that gives the smoothest potentials that fit them.

    It makes every montage look alike. The potentials are against their own mean.
    """
    names = list(
        dict.fromkeys((*STANDARD_19, *(it for pair in pairs for it in pair if it in PLACES)))
    )
    wiring = _wiring(pairs, names) * np.frombuffer(usable, np.bool_)[:, None]
    places = np.array([PLACES[name] for name in names])
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    prior = np.exp(-((distance / _REACH) ** 2)) + _OWN_SHARE * np.eye(len(names))
    seen = wiring @ prior
    matrix = np.linalg.solve(seen @ wiring.T + _NOISE * np.eye(len(pairs)), seen).T[: len(XY)]
    return as_float32(matrix - matrix.mean(axis=0))


def _wiring(pairs: Pairs, names: list[str]) -> Doubles:
    """Shaped (derivations, electrodes). A reference that has no place counts as zero."""
    wiring = np.zeros((len(pairs), len(names)))
    for row, pair in enumerate(pairs):
        for name, sign in zip(pair, (1, -1), strict=False):
            if name in names:
                wiring[row, names.index(name)] = sign
    return wiring
