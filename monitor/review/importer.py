"""Recorded EEG, taken through the detector and stored as though a bed had monitored it."""

import shutil
from collections.abc import Iterator

from monitor.alarms.alarm import KINDS, Alarm, Details, timestamp
from monitor.detection.decision import Decision, Sensitivity
from monitor.detection.detector import Detector, Score
from monitor.detection.model import Model
from monitor.detection.seizures import Seizure, SeizureList
from monitor.detection.summary import Summariser, read_patterns
from monitor.dsp.path import Seconds
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Recording
from monitor.errors import EegmonError
from monitor.patterns.finder import PatternFinder
from monitor.patterns.found import Found
from monitor.review.analysis import score_with_others
from monitor.review.archiving import for_archive
from monitor.review.basis import Basis
from monitor.storage.archive import Layout, Second
from monitor.storage.entry import write_alarm
from monitor.storage.folder import DataFolder
from monitor.storage.recorder import Portion, write_signals
from monitor.storage.schema import SIGNALS

_BATCH_S, _BATCH_BYTES = 240, 8 * 2**20
_BYTES_A_SAMPLE = 3.6
"""For EEG with no integer steps. Most takes a third of that."""
_UNNUMBERED = -(2**36)
"""Nobody was told of these alarms, so the log has no number for them. They sort before all others."""


def check_room(folder: DataFolder, montage: Montage, duration_s: float) -> None:
    needed = _BYTES_A_SAMPLE * duration_s * montage.rate_hz * len(montage.inputs)
    free = shutil.disk_usage(folder.path).free
    if needed > free:
        raise EegmonError(
            f"it needs {needed / 1e9:.1f} GB in {folder.path.parent}, which has {free / 1e9:.1f}; "
            "name a folder with more room in TMPDIR"
        )


class Importer:
    """The recording begins at `origin_t` of the stay."""

    def __init__(
        self,
        folder: DataFolder,
        recording: Recording,
        montage: Montage,
        model: Model,
        sensitivity: Sensitivity,
        *,
        bed: str,
        stay: str,
        origin_t: int,
        simulated: bool = False,
        pilot: bool = False,
    ) -> None:
        self._folder, self._recording, self._sensitivity = folder, recording, sensitivity
        self._bed, self._stay, self._origin_t, self._simulated = bed, stay, origin_t, simulated
        self._marks: Details = {"pilot": True} if pilot else {}
        self.decision = Decision(model.info.terms(sensitivity, recording.age_years))
        self.basis = Basis(recording, montage)
        self.stored_t = origin_t
        """Everything before this has been stored."""
        self._detector = Detector(montage, model, self.decision, recording.age_years, origin_t)
        self._finder = PatternFinder(montage)
        self._trends = Summariser(montage)
        self._finder.meter.newborn_weeks = recording.newborn_weeks
        self._layout = Layout.of(montage)
        self._seizures = SeizureList(by_alarm=True)
        self._stored_seizures = 0
        self._seconds: list[Second] = []
        self._epochs: list[tuple[int, bytes]] = []
        self._found: list[Found] = []

    def steps(self, stored_s: float) -> Iterator[None]:
        """Each step stores some minutes. `stored_s` is now, on the clock by which EEG ages."""
        try:
            for scores, seconds in score_with_others(self._recording, self._detector):
                self.basis.add(scores, seconds)
                if seconds:
                    self._add(scores, seconds)
                if self._is_batch_full():
                    self._store(stored_s)
                    yield
        except (EegmonError, OSError):  # what was read before a fault still counts
            self._store(stored_s)
            raise
        self._found += self._finder.finish()
        self._store(stored_s)

    def _add(self, scores: list[Score], seconds: Seconds) -> None:
        self._seconds += for_archive(scores, seconds, self._layout)
        for score in scores:
            self._seizures.add(score)
        readings = read_patterns(self._finder, seconds, scores)
        self.basis.add_readings(scores, readings)
        self._found += [found for reading in readings for found in reading.found]
        self._epochs += self._trends.push(seconds, scores, readings)

    def _is_batch_full(self) -> bool:
        count = len(self._seconds)
        size = count and count * self._seconds[0].samples.nbytes
        return count >= _BATCH_S or size >= _BATCH_BYTES

    def _store(self, stored_s: float) -> None:
        with self._folder.writing(SIGNALS) as db:
            write_signals(
                db, [Portion(self._stay, self._seconds, self._epochs, self._found)], stored_s
            )
        self._seconds, self._epochs, self._found = [], [], []
        seizures = self._seizures.seizures
        if unstored := seizures[self._stored_seizures :]:
            with self._folder.writing() as db:
                for seizure in unstored:
                    write_alarm(db, self._alarm(seizure), _UNNUMBERED + seizure.alarm_s)
        # One that is going on is written again, until it has ended.
        self._stored_seizures = len(seizures) - (self.decision.episode is not None)
        self.stored_t = self._detector.time_s

    def _alarm(self, seizure: Seizure) -> Alarm:
        kind, focus, model = KINDS["seizure"], seizure.focus, self._detector.model
        return Alarm(
            id=f"{self._stay}-{seizure.alarm_s}",
            bed=self._bed,
            stay=self._stay,
            kind="seizure",
            title=kind.title,
            category=kind.category,
            priority=kind.priority,
            state="ended",
            sounding=False,
            escalated=False,
            message=focus.as_onset,
            details={
                "onset_t": seizure.onset_s,
                "alarm_t": seizure.alarm_s,
                "end_t": seizure.end_s,
                "stream_s": seizure.alarm_s - self._origin_t,
                "channels": list(focus.channels),
                "side": focus.side,
                "frequency_hz": focus.frequency_hz,
                "peak_probability": round(seizure.peak_probability, 3),
                "simulated": self._simulated,
                "model": model.name,
                "model_sha256": model.sha256,
                "sensitivity": self._sensitivity,
                **self._marks,
            },
            started_at=timestamp(seizure.alarm_s),
            cleared_at=timestamp(seizure.end_s),
            acknowledged_at=None,
            acknowledged_by=None,
        )
