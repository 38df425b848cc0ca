"""Trend epochs that join what the detector said with what the EEG looked like."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.detection.detector import Score
from monitor.dsp.features import RATE_HZ
from monitor.dsp.path import Seconds
from monitor.dsp.quality import Flags
from monitor.dsp.trends import COLUMN_OF, EPOCH, EPOCH_S, Epoch, TrendStage, blank_epoch
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Floats
from monitor.patterns.finder import PatternFinder
from monitor.patterns.found import (
    BURST_ATTENUATION,
    BURST_SUPPRESSION,
    CONTINUITIES,
    Background,
    Reading,
)

_PEAK_COLUMNS = [COLUMN_OF[name] for name in ("probability", "alarm", "longest_pause_s")]
_SEARCHED = COLUMN_OF["searched"]
_LONGER_THAN_A_BURST_S = 15
"""A burst under 10 s can alarm, and settles a little longer. It keeps its name as a pattern."""


def read_patterns(
    finder: PatternFinder, seconds: Seconds, scores: Sequence[Score]
) -> list[Reading]:
    """In what the detector could assess, and did not take for a seizure."""
    assessed = [score.probability is not None for score in scores]
    return finder.push(seconds, scores[-1].time_s, assessed, [*map(_seizure_so_far, scores)])


def _seizure_so_far(score: Score) -> tuple[int, int] | None:
    episode = score.episode
    if not episode or not score.ictal_s or episode.end_s - episode.onset_s < _LONGER_THAN_A_BURST_S:
        return None
    return episode.latest_onset_s, episode.end_s


class Summariser:
    """Epochs start at multiples of `EPOCH_S`, whenever the EEG does."""

    def __init__(self, montage: Montage) -> None:
        self._stage = TrendStage(montage)
        self._held: list[tuple[Score, Floats, Flags, Reading]] = []
        self.on_target: bool | None = None
        """Of a bed's coma, now."""

    def push(
        self,
        seconds: Seconds,
        scores: Sequence[Score],
        readings: Sequence[Reading],
        shed: bool = False,
    ) -> list[tuple[int, bytes]]:
        """Finished epochs, each with its start. With `shed`, only the detector's part is filled."""
        finished = []
        for at, score in enumerate(scores):
            if self._held and self._held[-1][0].time_s != score.time_s - 1:
                finished.append(self._finish(shed))
            filtered = seconds.filtered[at * RATE_HZ : (at + 1) * RATE_HZ]
            self._held.append((score, filtered, seconds.flaws[at], readings[at]))
            if score.time_s % EPOCH_S == 0:
                finished.append(self._finish(shed))
        return finished

    def _finish(self, shed: bool) -> tuple[int, bytes]:
        scores, filtered, flaws, readings = zip(*self._held, strict=True)
        self._held = []
        assessed = [score.probability for score in scores if score.probability is not None]
        drawn = assessed and not shed
        epoch = (
            self._stage.push(np.concatenate(filtered), np.array(flaws)) if drawn else blank_epoch()
        )
        epoch["assessed"], epoch["probability"] = (
            len(assessed) / len(scores),
            max(assessed, default=np.nan),
        )
        epoch["alarm"] = any(score.alarm for score in scores)
        epoch["searched"] = sum(reading.searched for reading in readings) / EPOCH_S
        epoch["heart_per_min"] = readings[-1].heart_per_min or np.nan
        epoch["heartbeat_artifact"] = readings[-1].has_heartbeat
        if drawn and (background := readings[-1].background):
            _add_background(epoch, background)
            epoch["on_target"] = np.nan if self.on_target is None else self.on_target
        return (scores[0].time_s - 1) // EPOCH_S * EPOCH_S, epoch.tobytes()


def _add_background(epoch: Epoch, background: Background) -> None:
    epoch["gain_in_doubt"] = background.gain_doubt is not None
    epoch["suppression"] = np.nan if background.suppression is None else background.suppression
    epoch["voltage_uv"] = background.voltages_uv
    epoch["longest_pause_s"] = background.longest_pause_s or np.nan
    epoch["burst_interval_s"] = background.interval_s or np.nan
    if continuity := background.continuity:
        stored = BURST_SUPPRESSION if continuity == BURST_ATTENUATION else continuity
        epoch["continuity"] = [name == stored for name in CONTINUITIES]


def as_table(epochs: Sequence[tuple[int, bytes]]) -> Epoch:
    """An epoch stored by a release with fewer fields is padded with NaN."""
    stored = b"".join(it[: EPOCH.itemsize].ljust(EPOCH.itemsize, b"\xff") for _, it in epochs)
    return np.frombuffer(stored, EPOCH)


def to_columns(
    epochs: Sequence[tuple[int, bytes]], from_t: int, to_t: int, most: int
) -> tuple[int, Epoch]:
    """Epochs reduced to at most so many columns, and the seconds in each. Alarms keep their peaks."""
    step_s = EPOCH_S * max(1, math.ceil((to_t - from_t) / most / EPOCH_S))
    columns = max(1, math.ceil((to_t - from_t) / step_s))
    width = EPOCH.itemsize // 2
    table = np.full((columns, width), np.nan, np.float32)
    if epochs:
        values = as_table(epochs).view("<f2").reshape(-1, width).astype(np.float32)
        at = np.clip((np.array([t for t, _ in epochs]) - from_t) // step_s, 0, columns - 1)
        filled, starts = np.unique(at, return_index=True)
        counts = np.add.reduceat(np.isfinite(values), starts, dtype=np.float32)
        table[filled] = np.add.reduceat(np.nan_to_num(values), starts) / np.where(
            counts, counts, np.nan
        )
        # A gap in a column was not searched.
        table[filled, _SEARCHED] *= counts[:, _SEARCHED] * EPOCH_S / step_s
        table[filled[:, None], _PEAK_COLUMNS] = np.fmax.reduceat(values[:, _PEAK_COLUMNS], starts)
    return step_s, table.astype("<f2").view(EPOCH).reshape(columns)
