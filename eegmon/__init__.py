"""eegmon's Python interface: feed arrays to a detector, get scores and seizures.

These names are the stable ones; docs/python.md describes them.
"""

from eegmon._detector import Detector, Score, Seizure
from monitor import __version__
from monitor.errors import EegmonError

__all__ = ["Detector", "EegmonError", "Score", "Seizure", "__version__"]
