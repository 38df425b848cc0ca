"""Which beds there are: those of the config file, as changed since in the dashboard."""

import threading
from collections.abc import Sequence
from pathlib import Path

from monitor.config.settings import BedConfig, Config, clash
from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.storage.records import Records, Settings


class Roster:
    """The later change wins: a bed set in the dashboard follows the file again once that is edited."""

    def __init__(self, config: Config) -> None:
        self._in_file = {bed.id: bed for bed in config.beds}
        self.changing = threading.Lock()
        self._default_model = config.server.model
        self._models: dict[str | None, Model] = {}
        for path in (self._default_model, *(bed.model for bed in config.beds if bed.model)):
            self.model(str(path) if path else None)

    def beds(self, records: Records) -> list[BedConfig]:
        beds = dict(self._in_file)
        for bed_id, settings, overrides in records.saved_beds():
            if bed_id in self._in_file and overrides != self._file_entry(bed_id):
                continue
            if settings and (overrides is None or bed_id in self._in_file):
                beds[bed_id] = BedConfig.model_validate(settings)
            else:
                beds.pop(bed_id, None)
        check_beds(list(beds.values()))
        return list(beds.values())

    def save(self, records: Records, bed_id: str, bed: BedConfig | None) -> None:
        records.save_bed(bed_id, _settings(bed) if bed else None, self._file_entry(bed_id))

    def model_path(self, bed: BedConfig) -> str | None:
        path = bed.model or self._default_model
        return str(path) if path else None

    def model(self, path: str | None) -> Model:
        """None is the one that ships with eegmon."""
        if path not in self._models:
            self._models[path] = Model(Path(path) if path else None)
        return self._models[path]

    def threshold_for(self, bed: BedConfig) -> float:
        return self.model(self.model_path(bed)).info.thresholds[bed.sensitivity]

    def _file_entry(self, bed_id: str) -> Settings | None:
        return _settings(self._in_file[bed_id]) if bed_id in self._in_file else None


def check_beds(beds: Sequence[BedConfig]) -> None:
    if problem := clash(tuple(beds)):
        raise EegmonError(problem)


def _settings(bed: BedConfig) -> Settings:
    """Without defaults, so that a setting added by a later release changes no stored entry."""
    return bed.model_dump(mode="json", exclude_defaults=True)
