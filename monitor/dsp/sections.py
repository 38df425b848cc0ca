"""The fixed filters, at 128 Hz, as second-order sections. A test designs them anew with SciPy.

They are written out because importing `scipy.signal` would add over a second to every restart.
"""

import numpy as np

EEG = np.array(
    [
        [0.982794708298, -1.9655894166, 0.982794708298, 1, -1.96529337262, 0.965885460569],
        [0.264712646094, 0.529425292188, 0.264712646094, 1, -0.115063723444, 0.17391430782],
        [0.866091276638, 1.33899522082, 0.866091276638, 1, 1.33899522082, 0.732182553277],
        [0.843038533772, 1.65367956947, 0.843038533772, 1, 1.65367956947, 0.686077067545],
    ]
)
"""0.5 to 30 Hz, and a notch for both kinds of mains, so that no site has to name its own."""

AEEG = np.array(
    [
        [0.018826422625, 0.03765284525, 0.018826422625, 1, -1.20607101145, 0.587201782058],
        [1, 0, -1, 1, -1.44743916353, 0.503357699799],
        [1, -2, 1, 1, -1.91124963626, 0.921336687966],
        [1.31518065807, -1.16311437912, 0, 1, -0.488525297324, 0],
    ]
)
"""2 to 15 Hz, rising by about 12 dB a decade across the band, with a gain of one at 10 Hz."""
