"""Matplotlib figures inside HTML reports."""

import io
from collections.abc import Callable
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from monitor.review.page import picture


def plot(
    caption: str,
    draw: Callable[[Any], object],
    rows: int = 1,
    columns: int = 1,
    height: float = 3.4,
) -> Markup:
    """`draw` is given the axes: one, or a flat array of them."""
    canvas = Figure((10 if columns > 1 else 7, height), dpi=96, layout="constrained")
    axes = canvas.subplots(rows, columns, squeeze=False).ravel()
    draw(axes[0] if len(axes) == 1 else axes)
    png = io.BytesIO()
    canvas.savefig(png, format="png", metadata={"Software": None})
    return picture(caption, png.getvalue())


def number(value: float | None, digits: int = 2) -> str:
    return "n/a" if value is None else f"{value:.{digits}f}"
