"""The trends on paper."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from monitor.eeg.recording import Doubles
from monitor.eeg.spans import Times
from monitor.patterns.found import STATES
from monitor.review.page import png_url
from monitor.review.shapes import WIDTH, Fill, Image, Shape, Stroke, Text, box, curve, drawing, line
from monitor.review.trend_panels import HEAT, PANELS, SPECTRUM_DB, Layer, Panel

Trends = Mapping[str, Doubles]
"""Each is shaped (columns, ...), with NaN for what is not known."""

LEFT = 170
_PX_A_WEIGHT, _GAP_PX, _LABEL_PX, _LETTER_PX = 44, 8, 11, 6
_AXIS = ((0, "start"), (0.25, "middle"), (0.5, "middle"), (0.75, "middle"), (1, "end"))


@dataclass(frozen=True)
class _Place:
    """Where a panel is. `edges` are those of its columns."""

    panel: Panel
    edges: Doubles
    top: float

    @property
    def bottom(self) -> float:
        return self.top + _PX_A_WEIGHT * self.panel.weight

    def height_of(self, values: Doubles | float) -> Doubles:
        at, heights = np.transpose(self.panel.scale)
        return np.asarray(np.interp(values, at, heights))

    def y_of(self, heights: Doubles | float) -> Doubles:
        return np.asarray(self.bottom - (self.bottom - self.top) * heights)


def draw_trends(
    trends: Trends,
    columns_shown: float,
    time_label: Callable[[float], str],
    drugs: Sequence[tuple[float, str]],
    levels: Mapping[str, float | Times],
) -> Markup:
    """The last column may be shown in part. `time_label` and `drugs` go by shares of the way across."""
    shares = np.minimum(1, np.arange(len(trends["assessed"]) + 1) / columns_shown)
    edges = LEFT + shares * (WIDTH - LEFT)
    shapes: list[Shape] = []
    top = first_top = 18.0 if drugs else 6.0
    for panel in PANELS:
        if panel.optional and np.isnan(trends[panel.layers[0].field]).all():
            continue
        place = _Place(panel, edges, top)
        # Paper has no pointer to say why a panel is empty.
        shapes.append(Fill(_bars(place, 0, 1, ~(trends["assessed"] >= 0.5)), "#cbd5e1"))
        for layer in panel.layers:
            if layer.field in trends:
                shapes += _layer(place, layer, trends)
            elif layer.field in levels:
                shapes.append(_level(place, layer, levels[layer.field]))
        shapes += _frame(place)
        top = place.bottom + _GAP_PX
    for share, anchor in _AXIS:
        x = LEFT + share * (WIDTH - LEFT)
        shapes.append(Stroke(line(x, top - _GAP_PX, x, top - 2), "muted"))
        shapes.append(Text(x, top + 8, time_label(share), anchor))
    shapes += _drug_lines(drugs, first_top, top - _GAP_PX)
    return drawing("Trends", top + 12, shapes)


def _drug_lines(drugs: Sequence[tuple[float, str]], top: float, bottom: float) -> Iterator[Shape]:
    """A name gives way to the one before it. The table has them all."""
    free_x = 0.0
    for share, name in drugs:
        x, name = LEFT + share * (WIDTH - LEFT), name[:24]
        yield Stroke(line(x, top - 4, x, bottom), "text", 0.7)
        left = min(x, WIDTH - _LETTER_PX * len(name))
        if left >= free_x:
            yield Text(left, top - 7, name)
            free_x = left + _LETTER_PX * (len(name) + 1)


def _level(place: _Place, layer: Layer, value: float | Times) -> Shape:
    if isinstance(value, tuple):
        bottom, top = (float(place.y_of(place.height_of(end))) for end in value)
        return Fill(box(LEFT, top, WIDTH, bottom), layer.colour, layer.opacity)
    y = float(place.y_of(place.height_of(value)))
    return Stroke(line(LEFT, y, WIDTH, y), layer.colour, dashed=True)


def _layer(place: _Place, layer: Layer, trends: Trends) -> Iterator[Shape]:
    values = trends[layer.field]
    if layer.index is not None:
        values = values[:, layer.index]
    match layer.shape:
        case "shade":
            path = _bars(place, 0, 1, _columns_of(layer, trends, values))
        case "bars":
            zero = place.height_of(0)
            low, high = (zero + end * (place.height_of(values) - zero) for end in layer.reach)
            path = _bars(place, low, high, _columns_of(layer, trends, values))
        case "range":
            low, high = place.height_of(values).T
            path = _bars(place, low, high, np.isfinite(low))
        case "stack":
            under = trends[layer.field][:, list(layer.below)].sum(axis=1)
            path = _bars(place, place.height_of(under), place.height_of(under + values), values > 0)
        case "line":
            x = np.repeat(place.edges, 2)[1:-1]
            yield Stroke(curve(x, np.repeat(place.y_of(place.height_of(values)), 2)), layer.colour)
            return
        case "heat":
            width = (place.edges[1] - LEFT) * len(values)
            yield Image(_heat_map(values), LEFT, place.top, width, place.bottom - place.top)
            return
        case _:
            yield from _states(place, layer, values)
            return
    yield Fill(path, layer.colour, layer.opacity)


def _columns_of(layer: Layer, trends: Trends, values: Doubles) -> NDArray[np.bool_]:
    alarm = trends["alarm"] > 0
    return {
        "known": np.isfinite(values),
        "alarm": alarm & np.isfinite(values),
        "calm": ~alarm & np.isfinite(values),
        "above": values > 0,
        "below": values < 0,
        "unassessed": trends["assessed"] < 0.5,
        "unsearched": np.isfinite(trends["assessed"]) & ~(trends["searched"] > 0),
    }[layer.when]


def _bars(
    place: _Place, low: Doubles | float, high: Doubles | float, where: NDArray[np.bool_]
) -> str:
    """`low` and `high` are heights, in either order. A bar is never too thin to be seen."""
    bottom = np.broadcast_to(place.y_of(np.minimum(low, high)), where.shape)
    top = np.minimum(place.y_of(np.maximum(low, high)), bottom - 0.7)
    edges = place.edges
    return "".join(box(edges[at], top[at], edges[at + 1], bottom[at]) for at in where.nonzero()[0])


def _states(place: _Place, layer: Layer, codes: Doubles) -> Iterator[Shape]:
    """A graver state is darker, and named where there is room."""
    bottom, top = place.y_of(np.array(layer.reach)).tolist()
    first = 0
    for code, run in groupby(codes.astype(int).tolist()):
        end = first + len(list(run))
        left, right = place.edges[[first, end]]
        first = end
        if code:
            yield Fill(box(left, top, right, bottom), layer.colour, 0.12 + 0.4 * code / len(STATES))
            name = STATES[code - 1].replace("_", " ")
            if right - left > _LETTER_PX * len(name) + 8:
                yield Text(left + 4, bottom - 4, name)


def _heat_map(decibels: Doubles) -> str:
    """`decibels` is shaped (columns, bins)."""
    import PIL.Image

    upright = decibels.T[::-1]
    stops = np.linspace(*SPECTRUM_DB, len(HEAT))
    parts = [np.interp(np.nan_to_num(upright), stops, part) for part in zip(*HEAT, strict=True)]
    opacity = np.where(np.isnan(upright), 0, 255)
    png = io.BytesIO()
    PIL.Image.fromarray(np.dstack([*parts, opacity]).astype(np.uint8)).save(png, "PNG")
    return png_url(png.getvalue())


def _frame(place: _Place) -> Iterator[Shape]:
    panel = place.panel
    middle = (place.top + place.bottom) / 2
    unit = panel.unit
    if panel.layers[0].shape == "heat":
        unit += f"; {SPECTRUM_DB[0]} to {SPECTRUM_DB[1]} dB"
    yield Text(0, middle - 2, panel.title)
    yield Text(0, middle + 10, unit, colour="muted")
    yield Stroke(box(LEFT, place.top, WIDTH, place.bottom), "grid")
    taken: list[float] = []
    for value, words in panel.ticks:
        y = float(place.y_of(place.height_of(value)))
        label_y = min(max(y + 4, place.top + 7), place.bottom + 1)
        if all(abs(label_y - other) >= _LABEL_PX for other in taken):
            taken.append(label_y)
            yield Stroke(line(LEFT - 4, y, LEFT, y), "muted")
            yield Text(LEFT - 6, label_y, words, "end", "muted")
    yield from _legend(panel, middle + 10)


def _legend(panel: Panel, y: float) -> Iterator[Shape]:
    """After the unit, and on a second line if need be."""
    x = _LETTER_PX * (len(panel.unit) + 2) if panel.unit else 0
    for layer in reversed(panel.layers) if panel.layers[0].shape == "bars" else panel.layers:
        if layer.name:
            if x + _LETTER_PX * len(layer.name) > LEFT - 20:
                x, y = 0, y + _LABEL_PX
            yield Text(x, y, layer.name, colour=layer.colour)
            x += _LETTER_PX * len(layer.name) + 8
