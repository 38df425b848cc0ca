"""A page of EEG on paper."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from monitor.dsp.features import RATE_HZ
from monitor.dsp.others import OtherSecond
from monitor.eeg.montage import Derivation
from monitor.eeg.others import Other
from monitor.eeg.recording import Floats
from monitor.review.shapes import WIDTH, Shape, Stroke, Text, curve, drawing, line

LEFT = 110
_ROW, _OTHER_ROW = 19, 36
_A_HOLE = np.full(1, np.nan, np.float32)


def draw_traces(
    seconds: Sequence[tuple[Floats, OtherSecond] | None],
    derivations: Sequence[Derivation],
    others: Sequence[Other],
    mark_s: float,
) -> Markup:
    """Each second is filtered EEG and the other channels. A dashed line stands at `mark_s`."""
    absent = np.full((RATE_HZ, len(derivations)), np.nan, np.float32)
    samples = np.concatenate([second[0] if second else absent for second in seconds])
    row = max(_ROW, 120 // len(derivations))
    eeg_height = (len(derivations) + 1) * row
    height, second_px = eeg_height + len(others) * _OTHER_ROW, (WIDTH - LEFT) / len(seconds)
    usual_uv = float(np.percentile(np.nan_to_num(np.abs(samples)), 90)) * 2.5
    row_uv = next((it for it in (20, 50, 100, 200, 500, 1000) if it >= usual_uv), 2000)
    x = LEFT + np.arange(len(samples)) * second_px / RATE_HZ
    grid = np.arange(LEFT, WIDTH, second_px)
    shapes: list[Shape] = [Stroke("".join(line(at, 0, at, height) for at in grid), "grid")]
    for at, derivation in enumerate(derivations):
        colour = derivation.side if derivation.side in ("left", "right") else "text"
        middle = (at + 1) * row
        y = middle + np.clip(samples[:, at] / row_uv, -2, 2) * row
        shapes.append(Text(LEFT - 8, middle + 4, derivation.name, "end"))
        shapes.append(Stroke(curve(x, y), colour, 0.7))
    for at, other in enumerate(others):
        own = [second[1][at] if second else _A_HOLE for second in seconds]
        shapes += _other_trace(other, own, eeg_height + at * _OTHER_ROW, second_px)
    mark_x = LEFT + mark_s * second_px
    shapes.append(Stroke(line(mark_x, 0, mark_x, height), "text", dashed=True))
    scale = f"{row_uv} \u00b5V between EEG traces, 1 s between lines, negative up"
    shapes.append(Text(WIDTH, height + row - 3, scale, "end"))
    return drawing("EEG traces", height + row, shapes)


def _other_trace(
    other: Other, seconds: Sequence[Floats], top: float, second_px: float
) -> list[Shape]:
    """Positive is up, and it fills its row. The label says what that is."""
    times = [at + np.arange(len(own)) / max(1, len(own)) for at, own in enumerate(seconds)]
    stride = max(1, int(other.rate_hz // 256))
    x, values = (
        LEFT + np.concatenate(times)[::stride] * second_px,
        np.concatenate(seconds)[::stride],
    )
    name = Text(LEFT - 8, top + 14, other.label[:16], "end")
    if not len(known := values[np.isfinite(values)]):
        return [name]
    low, high = np.percentile(known, (0.2, 99.8))
    size = f"{low:.0f} to {high:.0f}%" if other.kind == "spo2" else f"{high - low:.4g} {other.unit}"
    low, high = (min(low, 80), 100) if other.kind == "spo2" else (low, high)
    y = top + _OTHER_ROW * (0.95 - 0.9 * np.clip((values - low) / (high - low or 1), 0, 1))
    words = Text(LEFT - 8, top + 27, size.replace(" uV", " \u00b5V"), "end")
    return [name, words, Stroke(curve(x, y), "ok", 0.7)]
