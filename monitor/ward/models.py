"""The models in memory: those that the config names, and taught ones that are turned on."""

from pathlib import Path

from monitor.detection.model import Model
from monitor.rules import bed
from monitor.rules.bed_state import BedState


class Models:
    """A path of None is the model that ships with eegmon."""

    def __init__(self) -> None:
        self._in_files: dict[str | None, Model] = {}
        self.taught: dict[str, Model] = {}
        """By SHA-256."""

    def in_file(self, path: str | None) -> Model:
        if path not in self._in_files:
            self._in_files[path] = Model(Path(path) if path else None)
        return self._in_files[path]

    def general(self, path: str | None) -> Model:
        """What a taught model has learned is for one child, so a bed by itself runs without it."""
        return self.in_file(path).general

    def taught_in_use(self, state: BedState) -> Model | None:
        return self.taught.get(bed.taught_in_use(state) or "")

    def in_use(self, state: BedState) -> Model:
        return self.taught_in_use(state) or self.general(state.stay.admission.model)
