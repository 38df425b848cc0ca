"""An array of samples in a MATLAB file, with the rate and the names that may lie beside it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from monitor.eeg.recording import Channel, Doubles, Recording, check_channel_count
from monitor.eeg.selection import UNPLACED
from monitor.errors import EegmonError
from monitor.files.extra import check_held_size, foreign_reader
from monitor.files.matlab_size import is_hdf5, unpacked_bytes
from monitor.files.segments import reader_of

Variables = dict[str, Any]
"""Arrays and lists of text, by name. A structure's field is `eeg.data`."""

_RATE = re.compile(r"fs|sf|srate|sfreq|freq|fsample|rate|sampl(e|ing)_?(rate|freq(uency)?)", re.I)
_NAMES = re.compile(r"(ch(an(nel)?)?_?)?(names?|labels?)|chan(nel)?s|electrodes", re.I)
_UNIT = re.compile(r"units?", re.I)
_SCALE = re.compile(r"(scal(e|ing)|gain|resolution|calibration)(_?factor)?", re.I)
_FEWEST_SAMPLES = 100


def open_matlab(path: Path, rate_hz: float | None, variable: str | None) -> Recording:
    with foreign_reader("MATLAB"):
        variables = _hdf5_variables(path) if is_hdf5(path) else _older_variables(path)
        name = _chosen(variables, variable)
        samples = variables[name]
        rate_hz = rate_hz or _rate_in(variables)
    if not rate_hz:
        raise EegmonError("it gives no sampling rate, or several; give --rate")
    count, total = sorted(samples.shape)
    check_channel_count(count)

    def rows(first: int, length: int) -> Doubles:
        span = slice(first, first + length)
        try:
            values = samples[span] if samples.shape[0] == total else samples[:, span].T
        except OSError:
            raise EegmonError(f"it is damaged at {first / rate_hz:.0f} s") from None
        with np.errstate(invalid="ignore"):
            return np.asarray(values, np.float64)

    labels = _texts_in(variables, _NAMES, count) or [UNPLACED if count == 1 else ""] * count
    units = _texts_in(variables, _UNIT, count) or (_texts_in(variables, _UNIT, 1) or ["uV"]) * count
    channels = tuple(
        Channel(label, rate_hz, unit) for label, unit in zip(labels, units, strict=True)
    )
    warnings = [
        f"its variable {it} is not applied to the samples" for it in _named(variables, _SCALE)
    ]
    if not variable and len(_long(variables)) > 1:
        warnings.append(f"its samples are taken from {name}")
    read = reader_of(rows, total, [(0, 0.0)])
    return Recording(path.name, channels, total / rate_hz, read, warnings=tuple(warnings))


def _older_variables(path: Path) -> Variables:
    from scipy.io import loadmat

    check_held_size(unpacked_bytes(path), "save it with -v7.3, which is streamed")
    return dict(_flattened(loadmat(path, simplify_cells=True), ""))


def _flattened(fields: Variables, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if name.startswith("__"):  # SciPy's own
            continue
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, str):
            yield prefix + name, [value]
        elif isinstance(value, list):  # of structures
            yield prefix + name, np.empty((1, len(value)), object)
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
        if kind in (b"cell", b"char") and _is_wanted_text(name.rpartition("/")[2]):
            cells = value[()].T if kind == b"char" else [file[it] for it in value[()].flat]
            variables[name.replace("/", ".")] = [text(cell) for cell in cells]
        elif kind != b"char":
            variables[name.replace("/", ".")] = value

    file.visititems(add)
    return variables


def _is_wanted_text(name: str) -> bool:
    return bool(_NAMES.fullmatch(name) or _UNIT.fullmatch(name))


def _named(variables: Variables, pattern: re.Pattern[str]) -> Variables:
    return {
        name: it for name, it in variables.items() if pattern.fullmatch(name.rpartition(".")[2])
    }


def _numbers(variables: Variables) -> Variables:
    return {
        name: value
        for name, value in variables.items()
        if not isinstance(value, list) and value.dtype.kind in "iuf" and value.ndim == 2
    }


def _long(variables: Variables) -> list[str]:
    arrays = _numbers(variables).items()
    return [name for name, array in arrays if array.size and max(array.shape) >= _FEWEST_SAMPLES]


def _chosen(variables: Variables, wanted: str | None) -> str:
    long = _long(variables)
    if wanted in long:
        return str(wanted)
    wide = [name for name in long if min(variables[name].shape) > 1]
    fitting = wide or long
    # Beside EEG that is in pieces, the one plain array is its time or its trigger.
    pieces = [
        name
        for name, value in variables.items()
        if not isinstance(value, list)
        and (value.ndim > 2 or (value.dtype.kind == "O" and not wide))
    ]
    if len(fitting) == 1 and not wanted and not pieces:
        return fitting[0]
    remedy = f"choose its array of samples with --variable: {', '.join(long[:12])}"
    remedy = remedy if long else "it holds no array of channels by samples"
    if pieces:
        remedy += f"; if {pieces[0]} is the EEG, join its pieces into one such array"
    raise EegmonError(remedy)


def _rate_in(variables: Variables) -> float | None:
    rates = {float(it[0, 0]) for it in _numbers(_named(variables, _RATE)).values() if it.size == 1}
    return rates.pop() if len(rates) == 1 and 0 < min(rates) < 1e6 else None


def _texts_in(variables: Variables, pattern: re.Pattern[str], count: int) -> list[str] | None:
    named = _named(variables, pattern).values()
    return next((it for it in named if isinstance(it, list) and len(it) == count), None)
