"""An array of samples in a MATLAB file, with the rate and the names that may lie beside it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from monitor.eeg.recording import MAX_CHANNELS, Channel, Doubles, Recording
from monitor.eeg.selection import UNPLACED
from monitor.errors import EegmonError
from monitor.files.extra import check_held_size, foreign_reader
from monitor.files.segments import reader_of

Variables = dict[str, Any]
"""Arrays and lists of text, by name. A structure's field is `eeg.data`."""

_RATE = re.compile(r"fs|sf|srate|sfreq|freq|fsample|rate|sampl(e|ing)_?(rate|freq(uency)?)", re.I)
_NAMES = re.compile(r"(ch(an(nel)?)?_?)?(names?|labels?)|chan(nel)?s|electrodes", re.I)
_FEWEST_SAMPLES = 100
_REMEDY = "save it with -v7.3, which is streamed"


def open_matlab(path: Path, rate_hz: float | None, variable: str | None) -> Recording:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    with foreign_reader("MATLAB"):
        variables = _hdf5_variables(path) if is_hdf5 else _older_variables(path)
        samples = variables[_chosen(variables, variable)]
        rate_hz = rate_hz or _rate_in(variables)
    if not rate_hz:
        raise EegmonError("it gives no sampling rate; give --rate")
    count, total = sorted(samples.shape)
    if count > MAX_CHANNELS:
        raise EegmonError(f"{count} channels are more than the limit of {MAX_CHANNELS}")

    def rows(first: int, length: int) -> Doubles:
        span = slice(first, first + length)
        try:
            values = samples[span] if samples.shape[0] == total else samples[:, span].T
        except OSError:
            raise EegmonError(f"it is damaged at {first / rate_hz:.0f} s") from None
        with np.errstate(invalid="ignore"):
            return np.asarray(values, np.float64)

    channels = tuple(Channel(label, rate_hz) for label in _names_in(variables, count))
    return Recording(path.name, channels, total / rate_hz, reader_of(rows, total, [(0, 0.0)]))


def _older_variables(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    check_held_size(path.stat().st_size, _REMEDY)
    check_held_size(sum(8 * math.prod(shape) for _, shape, _ in whosmat(path)), _REMEDY)
    return dict(_flattened(loadmat(path, simplify_cells=True), ""))


def _flattened(fields: Variables, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, int | float | np.ndarray):
            array = np.atleast_2d(value)
            is_text = array.dtype.kind in "OU" and all(isinstance(it, str) for it in array.flat)
            yield prefix + name, [str(it).strip() for it in array.flat] if is_text else array


def _hdf5_variables(path: Path) -> Variables:
    import h5py

    file, variables = h5py.File(path, "r"), {}

    def text(codes: Any) -> str:
        return "".join(map(chr, np.ravel(codes))).strip(" \0")

    def add(name: str, value: Any) -> None:
        if name.startswith("#") or not isinstance(value, h5py.Dataset):
            return
        kind = value.attrs.get("MATLAB_class", b"")
        if kind not in (b"cell", b"char"):
            variables[name.replace("/", ".")] = value
        elif _NAMES.fullmatch(name.rpartition("/")[2]):
            cells = value[()].T if kind == b"char" else [file[it] for it in value[()].flat]
            variables[name.replace("/", ".")] = [text(cell) for cell in cells]

    file.visititems(add)
    return variables


def _numbers(variables: Variables) -> Variables:
    return {
        name: value
        for name, value in variables.items()
        if not isinstance(value, list) and value.dtype.kind in "iuf" and value.ndim == 2
    }


def _chosen(variables: Variables, wanted: str | None) -> str:
    shapes = {name: it.shape for name, it in _numbers(variables).items() if it.size}
    long = [name for name, shape in shapes.items() if max(shape) >= _FEWEST_SAMPLES]
    wide = [name for name in long if min(shapes[name]) > 1]
    fitting = [name for name in shapes if name == wanted] if wanted else wide or long
    if len(fitting) == 1:
        return fitting[0]
    if not long:
        raise EegmonError("it holds no array of channels by samples")
    raise EegmonError(f"choose its array of samples with --variable: {', '.join(long[:12])}")


def _rate_in(variables: Variables) -> float | None:
    rates = {
        float(value[0, 0])
        for name, value in _numbers(variables).items()
        if value.size == 1 and _RATE.fullmatch(name.rpartition(".")[2])
    }
    return rates.pop() if len(rates) == 1 and 0 < min(rates) < 1e6 else None


def _names_in(variables: Variables, count: int) -> list[str]:
    for name, value in variables.items():
        if (
            isinstance(value, list)
            and len(value) == count
            and _NAMES.fullmatch(name.rpartition(".")[2])
        ):
            return value
    return [UNPLACED] if count == 1 else [""] * count
