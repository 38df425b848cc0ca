"""Scores summed up as seizures."""

from dataclasses import dataclass, field, replace

from monitor.detection.detector import Score
from monitor.detection.focus import Focus


@dataclass(frozen=True)
class Seizure:
    """Times are seconds of EEG. The focus is that at the moment of the alarm."""

    onset_s: int
    alarm_s: int
    end_s: int
    peak_probability: float
    focus: Focus


@dataclass
class SeizureList:
    seizures: list[Seizure] = field(default_factory=list)

    def add(self, score: Score) -> None:
        episode, probability = score.episode, score.probability or 0.0
        if episode is None:
            return
        if score.focus and score.time_s == episode.alarm_s:
            times = episode.onset_s, episode.alarm_s, episode.end_s
            self.seizures.append(Seizure(*times, probability, score.focus))
        else:
            peak = max(probability, self.seizures[-1].peak_probability)
            self.seizures[-1] = replace(
                self.seizures[-1], end_s=episode.end_s, peak_probability=peak
            )
