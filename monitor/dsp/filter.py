"""Causal IIR filters that keep their state from chunk to chunk."""

import numpy as np

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Doubles, Floats


class CausalFilter:
    """Second-order sections, as SciPy designs them, starting at rest."""

    def __init__(self, sections: Doubles, channels: int) -> None:
        self._sections = np.ascontiguousarray(sections, np.float32)
        self._state = np.zeros((len(sections), 2, channels), np.float32)

    def push(self, samples: Floats) -> Floats:
        return _run_sections(samples, self._sections, self._state)


@kernel
def _run_sections(samples: Floats, sections: Floats, state: Floats) -> Floats:
    out = samples.copy()
    for section in range(len(sections)):
        b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
        a1, a2 = sections[section, 4], sections[section, 5]
        first, second = state[section, 0], state[section, 1]
        for row in range(len(out)):
            for channel in range(out.shape[1]):
                x = out[row, channel]
                y = b0 * x + first[channel]
                first[channel] = b1 * x - a1 * y + second[channel]
                second[channel] = b2 * x - a2 * y
                out[row, channel] = y
        # A flat channel decays into denormal numbers, on which processors crawl.
        for channel in range(out.shape[1]):
            if abs(first[channel]) + abs(second[channel]) < 1e-20:
                first[channel] = second[channel] = 0
    return out
