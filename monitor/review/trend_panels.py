"""What each trend shows, and on what scale. The report and the dashboard both draw from this.

After a change, run `python -m monitor.web.for_dashboard`.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from monitor.dsp.trends import SPECTRUM_BINS

HEAT = (
    (6, 8, 28),
    (36, 36, 112),
    (36, 96, 168),
    (32, 156, 152),
    (120, 200, 88),
    (248, 216, 64),
    (255, 252, 236),
)
"""Evenly spaced. Its lightness rises all the way, so it reads without colour vision too."""
SPECTRUM_DB = (-15, 55)
"""From suppression to the largest seizures of children, in dB of µV²/Hz."""
BIN_HZ = 0.5

Scale = tuple[tuple[float, float], ...]
"""Values with their heights from 0 to 1, between which it is straight."""
Ticks = tuple[tuple[float, str], ...]
"""Values with their labels, the most needed first."""


@dataclass(frozen=True)
class Layer:
    """It draws `field`, at `index` within each column, in the columns that fit `when`.

    | `shape` | Draws |
    |---|---|
    | shade | The whole height |
    | bars | From the scale's zero; `reach` says how far each end goes towards the value |
    | range | From the first of two values to the second |
    | stack | On top of the values at `below` |
    | line | A line |
    | heat | A spectrum, in the colours of `HEAT` |
    | states | The background's states, between the two heights of `reach` |
    | level, target | A dashed line and a band, which come from the bed and not from the columns |

    `colour` is a name in the theme, or starts with #. A `name` stands in the legend.
    """

    shape: Literal["shade", "bars", "range", "stack", "line", "heat", "states", "level", "target"]
    field: str
    colour: str = "muted"
    index: int | None = None
    opacity: float = 1.0
    when: Literal["known", "alarm", "calm", "above", "below", "unassessed", "unsearched"] = "known"
    reach: tuple[float, float] = (0, 1)
    below: tuple[int, ...] = ()
    name: str = ""


@dataclass(frozen=True)
class Panel:
    """`weight` is its share of the height. The report leaves out an `optional` one that is empty."""

    id: str
    title: str
    unit: str
    weight: float
    scale: Scale
    ticks: Ticks
    layers: tuple[Layer, ...]
    optional: bool = False


def _straight(low: float, high: float) -> Scale:
    return (low, 0), (high, 1)


def _curved(values: Iterable[float], height: Callable[[float], float]) -> Scale:
    return tuple((round(value, 2), round(height(round(value, 2)), 4)) for value in values)


def _ticks(*values: float) -> Ticks:
    return tuple((value, f"{abs(value):g}") for value in values)


def _aeeg_height(uv: float) -> float:
    """Linear to 10 µV, then logarithmic. Children pass the usual 100 µV even between seizures."""
    return (uv / 10 if uv < 10 else math.log10(uv)) / 3


def _spikes_height(rate: float) -> float:
    return 0.5 + math.copysign(math.log1p(abs(rate)), rate) / math.log1p(100) / 2


_TO_HUNDRED = [10 ** (step / 8) for step in range(17)]
_RATES = [101 ** (step / 12) - 1 for step in range(1, 13)]
_AEEG = _curved([0, *(10 * value for value in _TO_HUNDRED)], _aeeg_height)
_PAUSES = _curved(_TO_HUNDRED, lambda seconds: math.log10(seconds) / 2)
_SPIKES = _curved([*(-rate for rate in reversed(_RATES)), 0, *_RATES], _spikes_height)
_SHARE = _straight(0, 1)
_PERCENT = tuple((value / 100, str(value)) for value in (100, 0, 50, 25, 75))
_SIDES = ("left", "right")
_BANDS = {"δ": "#a78bfa", "θ": "#2bb3c0", "\u03b1": "#4caf50", "β": "#e08a1e"}
_UNSEARCHED = Layer("shade", "searched", "medium", opacity=0.3, when="unsearched")
"""An empty strip would say that there were none."""


def _aeeg(side: int) -> Panel:
    name = _SIDES[side]
    return Panel(
        id=f"aeeg-{name}",
        title=f"aEEG {name}",
        unit="\u00b5V",
        weight=1.7,
        scale=_AEEG,
        ticks=_ticks(10, 100, 0, 1000, 5, 25, 50, 250, 500),
        layers=(Layer("range", "aeeg_uv", name, side, opacity=0.9),),
    )


def _spectrogram(side: int) -> Panel:
    return Panel(
        id=f"spectrogram-{_SIDES[side]}",
        title=f"Spectrogram {_SIDES[side]}",
        unit="Hz",
        weight=1.4,
        scale=_straight(BIN_HZ / 2, BIN_HZ * (SPECTRUM_BINS + 0.5)),
        ticks=_ticks(10, 20, 5, 15, 1),
        layers=(Layer("heat", "spectrum_db", index=side),),
    )


def _pattern(panel_id: str, title: str, first: int) -> Panel:
    """From `first` on, a column has its left, its right and its generalised share."""
    stacked = (
        Layer("stack", "patterns", colour, place, below=tuple(range(first, place)))
        for place, colour in enumerate((*_SIDES, "midline"), first)
    )
    return Panel(panel_id, title, "% of the time", 0.6, _SHARE, _PERCENT, (*stacked, _UNSEARCHED))


PANELS = (
    Panel(
        id="score",
        title="Seizure score",
        unit="red: alarm",
        weight=1,
        scale=_SHARE,
        ticks=_PERCENT,
        layers=(
            Layer("shade", "assessed", "medium", opacity=0.3, when="unassessed"),
            Layer("shade", "alarm", "high", opacity=0.25, when="alarm"),
            Layer("bars", "probability", "accent", when="calm"),
            Layer("bars", "probability", "high", when="alarm"),
            Layer("level", "alarm_level"),
        ),
    ),
    Panel(
        id="seizures",
        title="Seizures",
        unit="",
        weight=0.6,
        scale=_SHARE,
        ticks=(),
        layers=(
            Layer("bars", "seizures", "muted", 3, when="above", reach=(0, 0.3), name="artifact"),
            Layer("bars", "seizures", "#a78bfa", 2, when="above", reach=(0, 0.5), name="unsure"),
            Layer(
                "bars", "seizures", "#e08a1e", 1, when="above", reach=(0, 0.75), name="unreviewed"
            ),
            Layer("bars", "seizures", "high", 0, when="above", name="confirmed"),
        ),
    ),
    Panel(
        id="burden",
        title="Burden",
        unit="% of 5 min in seizure",
        weight=0.8,
        scale=_SHARE,
        ticks=_PERCENT,
        layers=(Layer("bars", "burden", "high", opacity=0.75, when="above"),),
    ),
    _aeeg(0),
    _aeeg(1),
    _spectrogram(0),
    _spectrogram(1),
    Panel(
        id="background",
        title="Background",
        unit="empty is normal",
        weight=0.7,
        scale=_SHARE,
        ticks=((0.75, "L"), (0.25, "R")),
        layers=(
            Layer("states", "background", "left", 0, reach=(0.5, 1)),
            Layer("states", "background", "right", 1, reach=(0, 0.5)),
        ),
    ),
    Panel(
        id="pauses",
        title="Pauses",
        unit="s between bursts",
        weight=0.8,
        scale=_PAUSES,
        ticks=_ticks(10, 100, 1, 3, 30),
        layers=(
            Layer("bars", "burst_interval_s"),
            Layer("target", "intervals", "ok", opacity=0.35),
        ),
        optional=True,
    ),
    Panel(
        id="heart",
        title="Heart rate",
        unit="a minute; no alarm",
        weight=0.8,
        scale=_straight(40, 240),
        ticks=_ticks(60, 200, 120, 160, 90),
        layers=(Layer("line", "heart_per_min", "ok"),),
        optional=True,
    ),
    Panel(
        id="suppression",
        title="Suppression",
        unit="% of a minute",
        weight=0.9,
        scale=_SHARE,
        ticks=_PERCENT,
        layers=(Layer("bars", "suppression"), Layer("target", "target", "ok", opacity=0.35)),
    ),
    Panel(
        id="spikes",
        title="Spikes",
        unit="per minute; right side up",
        weight=1,
        scale=_SPIKES,
        ticks=_ticks(0, 100, -100, 10, -10),
        layers=(
            Layer("bars", "spikes_per_min", "left", 0, when="above", reach=(-1, 0)),
            Layer("bars", "spikes_per_min", "right", 1, when="above"),
            Layer("bars", "spikes_per_min", "midline", 2, when="above", reach=(-0.5, 0.5)),
            _UNSEARCHED,
        ),
    ),
    _pattern("periodic", "Periodic discharges", 0),
    _pattern("rhythmic", "Rhythmic delta", 3),
    Panel(
        id="asymmetry",
        title="Asymmetry",
        unit="%; right side up",
        weight=0.9,
        scale=_straight(-1, 1),
        ticks=((0, "0"), (1, "R 100"), (-1, "L 100")),
        layers=(
            Layer("bars", "asymmetry", "right", when="above"),
            Layer("bars", "asymmetry", "left", when="below"),
        ),
    ),
    Panel(
        id="bands",
        title="Band power",
        unit="dB",
        weight=1.2,
        scale=_straight(0, 50),
        ticks=_ticks(0, 50, 20, 30, 10, 40),
        layers=tuple(
            Layer("line", "band_db", colour, band, name=name)
            for band, (name, colour) in enumerate(_BANDS.items())
        ),
    ),
)
