"""Which beds there are: those of the config file, as changed since in the dashboard."""

import json
import logging
import threading
from collections import Counter
from collections.abc import Iterable, Sequence

from monitor.config.settings import MAX_BEDS, BedConfig, Config, clash
from monitor.errors import EegmonError
from monitor.storage.records import Records, Settings
from monitor.ward.models import Models

log = logging.getLogger(__name__)


class Roster:
    """The later change wins: a bed set in the dashboard follows the file again once that is edited."""

    def __init__(self, config: Config) -> None:
        self._in_file = {bed.id: bed for bed in config.beds}
        self.changing = threading.Lock()
        self.refusals: dict[str, str] = {}
        """Why a bed may not read its stream, going on from `stream "name"`."""
        self._clashes: tuple[str, ...] = ()
        self._left_out: dict[str, str] = {}
        self._default_model = config.server.model
        self._default_pilot = config.alarms.pilot
        self.models = Models()
        for path in (self._default_model, *(bed.model for bed in config.beds if bed.model)):
            self.models.general(str(path) if path else None)
        if self._default_model and self.models.in_file(str(self._default_model)).info.lesson:
            raise EegmonError(
                f"{self._default_model} has learned one child, so it cannot be server.model; "
                "make it the model of that child's bed"
            )

    @property
    def problems(self) -> tuple[str, ...]:
        return *self._clashes, *self._left_out.copy().values()

    def beds(self, records: Records) -> list[BedConfig]:
        beds = dict(self._in_file)
        for bed_id, settings, overrides in records.saved_beds():
            try:
                self._apply(beds, bed_id, json.loads(settings), json.loads(overrides))
            except (ValueError, TypeError):
                log.exception("a bed's stored settings are damaged", extra={"bed": bed_id})
                self._left_out[bed_id] = f"the settings of bed {bed_id} are damaged; set it again"
        for bed_id in list(beds)[MAX_BEDS:]:
            self._left_out[bed_id] = f"bed {bed_id} is past the limit of {MAX_BEDS} beds"
            del beds[bed_id]
        self.settle(beds.values())
        return _told_apart(list(beds.values()))

    def settle(self, beds: Iterable[BedConfig]) -> set[str]:
        """Of beds that could read one stream, the dashboard's had it first, and may have a child on it.

        Returns the beds whose lot has changed.
        """
        reading: dict[str, list[BedConfig]] = {}
        refusals, clashes = {}, []
        for bed in sorted(beds, key=self._reads_as_in_file):
            others = reading.setdefault(bed.stream, [])
            if rival := next(filter(bed.could_share_stream_with, others), None):
                refusals[bed.id] = f"is set for bed {rival.id} too; change one of the two"
                clashes.append(f"{clash((rival, bed))}. Until then {bed.id} is not monitored")
            else:
                others.append(bed)
        changed = refusals.keys() ^ self.refusals.keys()
        self.refusals, self._clashes = refusals, tuple(clashes)
        return changed

    def save(self, records: Records, bed_id: str, bed: BedConfig | None) -> None:
        records.save_bed(bed_id, _settings(bed) if bed else None, self._file_entry(bed_id))
        self._left_out.pop(bed_id, None)

    def is_in_pilot(self, bed: BedConfig) -> bool:
        return self._default_pilot if bed.pilot is None else bed.pilot

    def model_path(self, bed: BedConfig) -> str | None:
        path = bed.model or self._default_model
        return str(path) if path else None

    def _apply(
        self,
        beds: dict[str, BedConfig],
        bed_id: str,
        settings: Settings | None,
        overrides: Settings | None,
    ) -> None:
        if bed_id in self._in_file and overrides != self._file_entry(bed_id):
            # No edit of something else may put a bed into a pilot, or take it out.
            if settings and (overrides or {}).get("pilot") == beds[bed_id].pilot:
                beds[bed_id] = beds[bed_id].model_copy(update={"pilot": settings.get("pilot")})
            return
        if settings and (overrides is None or bed_id in self._in_file):
            beds[bed_id] = BedConfig.model_validate(settings)
        else:
            beds.pop(bed_id, None)

    def _reads_as_in_file(self, bed: BedConfig) -> bool:
        in_file = self._in_file.get(bed.id)
        return in_file is not None and _target(in_file) == _target(bed)

    def _file_entry(self, bed_id: str) -> Settings | None:
        return _settings(self._in_file[bed_id]) if bed_id in self._in_file else None


def check_fit(bed: BedConfig, others: Sequence[BedConfig]) -> None:
    """A clash between two others is no reason to refuse this one."""
    if len(others) >= MAX_BEDS:
        raise EegmonError(f"{len(others) + 1} beds are more than the limit of {MAX_BEDS}")
    for other in others:
        if problem := clash((other, bed)):
            raise EegmonError(problem)
        if _called(other) == _called(bed):
            raise EegmonError(
                f'bed {other.id} is called "{other.name or other.id}" already, '
                "and an alarm must say where to go; choose another name"
            )


def _told_apart(beds: list[BedConfig]) -> list[BedConfig]:
    """A name that a file gives twice gets each bed's id. To refuse it would leave the ward unwatched."""
    times = Counter(map(_called, beds))
    return [
        bed.model_copy(update={"name": f"{bed.name or bed.id} ({bed.id})"})
        if times[_called(bed)] > 1
        else bed
        for bed in beds
    ]


def _called(bed: BedConfig) -> str:
    return "".join((bed.name or bed.id).casefold().split())


def _target(bed: BedConfig) -> object:
    return bed.stream, bed.source_id, bed.hostname


def _settings(bed: BedConfig) -> Settings:
    """Without defaults, so that a setting added by a later release changes no stored entry."""
    return bed.model_dump(mode="json", exclude_defaults=True)
