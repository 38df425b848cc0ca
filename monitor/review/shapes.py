"""What a report's drawings are made of. `templates/drawing.svg` writes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from monitor.eeg.recording import Doubles
from monitor.review.page import render

WIDTH = 1000
COLOURS = {
    "text": "#121c28",
    "muted": "#4a596a",
    "grid": "#d5dce3",
    "accent": "#0b62b8",
    "ok": "#0a7550",
    "high": "#d7192d",
    "medium": "#ffd23f",
    "left": "#1450c4",
    "right": "#b02a22",
    "midline": "#3c4856",
}
"""The dashboard's names, on white paper."""


@dataclass(frozen=True)
class Stroke:
    path: str
    colour: str
    width: float = 1
    dashed: bool = False
    kind = "stroke"


@dataclass(frozen=True)
class Fill:
    path: str
    colour: str
    opacity: float = 1
    kind = "fill"


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    words: str
    anchor: str = "start"
    colour: str = "text"
    kind = "text"


@dataclass(frozen=True)
class Image:
    url: str
    x: float
    y: float
    width: float
    height: float
    kind = "image"


Shape = Stroke | Fill | Text | Image


def drawing(label: str, height: float, shapes: Sequence[Shape]) -> Markup:
    return render(
        "drawing.svg", label=label, width=WIDTH, height=height, shapes=shapes, colours=COLOURS
    )


def curve(x: Doubles, y: Doubles) -> str:
    """The pen lifts where `y` is not known."""
    known = np.isfinite(y)
    moves = np.where(np.roll(known, 1) & (np.arange(len(y)) > 0), "L", "M")
    points = zip(moves[known], x[known], y[known], strict=True)
    return "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in points)


def line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"


def box(left: float, top: float, right: float, bottom: float) -> str:
    return f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z"
