"""Windows around sharp peaks: a user's marked transients, or made-up ones in real background."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import signal

from monitor.eeg.labels import parse_label
from monitor.eeg.recording import Doubles
from monitor.files.events import Event, events_path, read_events
from monitor.studies.signals import Signals, read_signals
from monitor.training.dataset import Item

RATE_HZ, WINDOW = 256, 64
KINDS = ("spike", "sharp", "transient", "ied")
_PROMINENCE = 3.5
_A_RECORDING = 24

Peak = tuple[int, int]
"""A sample and a channel."""


def prepared(signals: Signals) -> Signals:
    return signals.at_rate(RATE_HZ).band_passed(2, 1, 45)


def spread(signals: Signals) -> Doubles:
    """Each channel's usual size."""
    return np.asarray(np.median(np.abs(signals.samples), axis=0) / 0.6745 + 1e-6)


def candidates(signals: Signals) -> list[Peak]:
    """Peaks of either sign that stand out within a window: all that a classifier is asked about."""
    peaks = []
    for channel, values in enumerate((signals.samples / spread(signals)).T):
        for sign in (1, -1):
            found = signal.find_peaks(
                sign * values, height=2, distance=WINDOW // 2, prominence=_PROMINENCE, wlen=WINDOW
            )[0]
            peaks += [
                (int(at), channel) for at in found if RATE_HZ // 2 <= at < len(values) - WINDOW
            ]
    return sorted(peaks)


def windows_at(signals: Signals, peaks: Sequence[Peak]) -> Doubles:
    """Shaped (peaks, 64), in units of the channel's usual size, each turned so its peak is up."""
    at, channel = np.array(peaks, int).reshape(-1, 2).T
    cut = signals.samples[at[:, None] + np.arange(WINDOW) - WINDOW // 2, channel[:, None]]
    return np.asarray(cut * np.sign(cut[:, WINDOW // 2, None]) / spread(signals)[channel, None])


def marks_of(item: Item) -> list[Event]:
    events = read_events(events_path(item.path)) if events_path(item.path).is_file() else []
    return [it for it in events if it.kind.lower().startswith(KINDS) and np.isfinite(it.onset_s)]


def examples(item: Item, insert: bool, rng: np.random.Generator) -> tuple[Doubles, Doubles]:
    """Transients, and the background's own sharp peaks. With `insert`, the transients are made up."""
    signals = read_signals(*item.open(), derived=True).at_rate(RATE_HZ)
    clean, marks = prepared(signals), marks_of(item)
    others = [
        it
        for it in candidates(clean)
        if all(abs(it[0] / RATE_HZ - mark.onset_s) > 1 for mark in marks)
    ]
    others = [others[at] for at in rng.permutation(len(others))[: max(_A_RECORDING, len(marks))]]
    if insert:
        signals, marks = _with_transients(signals, spread(clean), rng)
        clean = prepared(signals)
    return windows_at(clean, list(_apexes(clean, marks))), windows_at(clean, others)


def _with_transients(
    signals: Signals, sizes: Doubles, rng: np.random.Generator
) -> tuple[Signals, list[Event]]:
    """Spikes of 20 to 70 ms and sharp waves of 70 to 200, lopsided, most with a slow wave after."""
    samples, marks, time_s = signals.samples.copy(), [], np.arange(-WINDOW, 2 * WINDOW) / RATE_HZ
    for second in rng.permutation(np.arange(1, int(signals.duration_s) - 1))[:_A_RECORDING]:
        length_s = rng.uniform(*((0.02, 0.07), (0.07, 0.2))[rng.integers(2)])
        rise_s, channel = length_s * rng.uniform(0.25, 0.5), rng.integers(len(signals.names))
        wave = np.interp(
            time_s,
            (-rise_s, 0, length_s - rise_s, length_s + 0.03),
            (0, 1, -rng.uniform(0, 0.5), 0),
        )
        wave += max(0, rng.uniform(-0.3, 0.7)) * np.exp(-(((time_s - length_s - 0.12) / 0.08) ** 2))
        samples[second * RATE_HZ - WINDOW :][: len(wave), channel] += (
            wave * sizes[channel] * rng.uniform(3, 8) * rng.choice([-1, 1])
        )
        marks.append(Event(float(second), 0, "spike", None, (signals.names[channel],)))
    return Signals(samples, RATE_HZ, signals.names), marks


def _apexes(signals: Signals, marks: Sequence[Event]) -> Iterator[Peak]:
    """The largest deflection near each mark, on a channel that it names, if it names any."""
    scaled = np.abs(signals.samples) / spread(signals)
    for mark in marks:
        first = round(mark.onset_s * RATE_HZ) - WINDOW // 4
        last = first + WINDOW // 2 + round(min(np.nan_to_num(mark.duration_s), 0.25) * RATE_HZ)
        wanted = [set(parse_label(name) or [name]) - {"ref"} for name in mark.channels]
        named = [any(ends <= set(name.split("-")) for ends in wanted) for name in signals.names]
        if first >= WINDOW and last < len(scaled) - WINDOW:
            near = scaled[first:last] * (named if any(named) else 1)
            at, channel = np.unravel_index(near.argmax(), near.shape)
            yield first + int(at), int(channel)
