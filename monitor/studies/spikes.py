"""Windows around the live monitor's candidates: a user's marked transients, or simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.eeg.montage import Montage, as_derived
from monitor.eeg.recording import Doubles, Floats, as_float32
from monitor.files.events import Event, events_path, read_events
from monitor.studies.signals import Signals, read_signals
from monitor.training.augment import projection
from monitor.training.dataset import Item
from monitor.training.spike_examples import AT_THE_PEAK_S, SIZES, peaks_in, to_unit_size
from simulators import discharges
from simulators.scalp import Sketch

RATE_HZ, WINDOW = 256, 64
KINDS = ("spike", "sharp", "transient", "ied")
_SEARCH = 8
_A_MARK_APART_S = 1


@dataclass(frozen=True)
class Candidates:
    times_s: Doubles
    channels: list[str]
    windows: Doubles
    """Shaped (peaks, 64), in units of the channel's usual size, each turned so its peak is up."""


@dataclass(frozen=True)
class Examples:
    """`marks` is how many transients there are; some are no candidates, and have no window."""

    transients: Doubles
    others: Doubles
    marks: int
    minutes: float


def as_read(signals: Signals) -> tuple[Floats, Montage]:
    pairs = [tuple(name.split("-")) for name in signals.names]
    return as_float32(signals.samples), as_derived(pairs, signals.rate_hz)


def candidates(signals: Signals) -> Candidates:
    """The paper's window on each peak that the live classifier would be asked about."""
    clean = _prepared(signals)
    scaled, delay_s = clean.samples / _spread(clean), _delay_s(signals, clean)
    times_s, channels, windows = [], [], []
    for peak_times_s, peaks in peaks_in(*as_read(signals)):
        for time_s, channel in zip(peak_times_s, peaks.found[:, 1].tolist(), strict=True):
            at = round((time_s + delay_s) * RATE_HZ)
            if WINDOW <= at < len(scaled) - WINDOW:
                times_s.append(time_s)
                channels.append(signals.names[channel])
                windows.append(_window(scaled[:, channel], at))
    return Candidates(np.array(times_s), channels, np.reshape(windows, (-1, WINDOW)))


def marks_of(item: Item) -> list[Event]:
    events = read_events(events_path(item.path)) if events_path(item.path).is_file() else []
    return [it for it in events if it.kind.lower().startswith(KINDS) and np.isfinite(it.onset_s)]


def examples(item: Item, insert: bool, rng: np.random.Generator) -> Examples:
    """Transients, and the background's own sharp peaks. With `insert`, the transients are simulated."""
    signals, marks = read_signals(*item.open(), derived=True), marks_of(item)
    found = candidates(signals)
    apart_s = np.abs(found.times_s[:, None] - np.array([mark.onset_s for mark in marks]))
    others = found.windows[(apart_s > _A_MARK_APART_S).all(axis=1)]
    if insert:
        signals, marks = _with_transients(signals, rng)
        found = candidates(signals)
    return Examples(_at_marks(found, marks), others, len(marks), signals.duration_s / 60)


def _prepared(signals: Signals) -> Signals:
    return signals.at_rate(RATE_HZ).band_passed(2, 1, 45)


def _delay_s(signals: Signals, clean: Signals) -> float:
    """That of the filter, and of the resampler if there was one."""
    return 0.005 if clean.rate_hz == signals.rate_hz else 0.036


def _spread(signals: Signals) -> Doubles:
    """Each channel's usual size."""
    return np.asarray(np.median(np.abs(signals.samples), axis=0) / 0.6745 + 1e-6)


def _window(wave: Doubles, near: int) -> Doubles:
    around = np.arange(near - _SEARCH, near + _SEARCH + 1)
    heights = wave[around] - (wave[around - 2 * _SEARCH] + wave[around + 2 * _SEARCH]) / 2
    best = np.abs(heights).argmax()
    return np.asarray(wave[around[best] - WINDOW // 2 :][:WINDOW] * np.sign(heights[best]))


def _at_marks(found: Candidates, marks: Sequence[Event]) -> Doubles:
    """The candidate nearest to each mark. A mark with a duration is a span that holds the peak."""
    rows = []
    for mark in marks if len(found.times_s) else ():
        half_s = min(np.nan_to_num(mark.duration_s), 0.25) / 2
        apart_s = np.abs(found.times_s - mark.onset_s - half_s)
        if apart_s.min() < half_s + AT_THE_PEAK_S:
            rows.append(int(apart_s.argmin()))
    return found.windows[rows]


def _with_transients(signals: Signals, rng: np.random.Generator) -> tuple[Signals, list[Event]]:
    """The discharges that test the live classifier, at the same sizes."""
    samples, marks = signals.samples.astype(float), []
    weights = projection(tuple(tuple(name.split("-")) for name in signals.names))
    usual = _spread(signals.band_passed(2, 1, 30))
    for start_s in np.arange(3, signals.duration_s - 4, 4):
        wave = discharges.spike(Sketch(rng, 0, signals.rate_hz))[0]
        at_s = start_s + rng.uniform(0, 2)
        gain = rng.uniform(*SIZES) * to_unit_size(wave, weights, usual)
        discharges.add_at(samples, gain * wave @ weights, at_s, signals.rate_hz)
        marks.append(Event(at_s, 0, "spike"))
    return Signals(as_float32(samples), signals.rate_hz, signals.names), marks
