"""eegmon's Python interface: feed arrays to a detector, get scores and seizures.

These names are the stable ones; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from monitor import __version__
from monitor.errors import EegmonError

__all__ = ["Detector", "EegmonError", "Score", "Seizure", "__version__"]

if TYPE_CHECKING:
    from eegmon._detector import Detector, Score, Seizure
else:

    def __getattr__(name: str) -> object:
        """Loaded at first use, so that `python -m eegmon --help` need not import the detector."""
        if name in __all__:
            return getattr(import_module("eegmon._detector"), name)
        raise AttributeError(f"module 'eegmon' has no attribute {name!r}")
