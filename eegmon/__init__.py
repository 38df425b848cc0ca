"""eegmon's Python interface: analyse a recording, or feed arrays to a detector.

These names are the stable ones; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from monitor import __version__
from monitor.errors import EegmonError

__all__ = ["Detector", "EegmonError", "Result", "Score", "Seizure", "__version__", "analyse"]
_MODULES = {"analyse": "_analyse", "Result": "_result"}

if TYPE_CHECKING:
    from eegmon._analyse import analyse
    from eegmon._detector import Detector, Score, Seizure
    from eegmon._result import Result
else:

    def __getattr__(name: str) -> object:
        """Loaded at first use, so that `python -m eegmon --help` need not import the detector."""
        if name in __all__:
            return getattr(import_module(f"eegmon.{_MODULES.get(name, '_detector')}"), name)
        raise AttributeError(f"module 'eegmon' has no attribute {name!r}")
