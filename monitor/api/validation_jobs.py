"""Drawing stretches, and working out a unit's figures. They run in worker processes."""

from pathlib import Path

import numpy as np

from monitor.api.stretches import BlindStretch
from monitor.detection.model import Model
from monitor.encoding import to_json
from monitor.storage.folder import DataFolder
from monitor.storage.journal import latest_stays
from monitor.storage.stretches import Stretches
from monitor.validation.drawing import next_for


def next_stretch(folder: DataFolder, who: str, near_level: float) -> bytes:
    if not (stretch := next_for(folder, who, near_level, np.random.default_rng())):
        return b"null"
    (stay,) = latest_stays(folder, stretch.stay)
    answered = sum(who in readers for readers in Stretches(folder).answers().values())
    blind = BlindStretch(stretch.id, stretch.from_t, stretch.to_t, stay.age_years, answered)
    return to_json(blind).encode()


def validation(folder: DataFolder, model: Path | None) -> bytes:
    from monitor.validation.results import validate
    from monitor.validation.wording import worded

    return to_json(worded(validate([folder], Model(model)))).encode()
