"""What `analyse` gives: tables, annotations for MNE, and a plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import EegmonError
from monitor.patterns.found import Found

SEIZURE_COLUMNS = [
    *("onset_s", "end_s", "duration_s", "state", "alarm_s"),
    *("peak_probability", "side", "frequency_hz", "channels", "cut_short"),
]
_PATTERN_COLUMNS = ["onset_s", "end_s", "duration_s", "kind", "side", "frequency_hz", "channels"]


@dataclass(frozen=True, repr=False)
class Result:
    """Times are seconds from the first sample. docs/python.md describes each table."""

    seizures: pd.DataFrame
    scores: pd.DataFrame
    patterns: pd.DataFrame
    quality: pd.DataFrame
    trends: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        assessed_s = self.scores["probability"].count()
        said = f"seizures: {len(self.seizures)}; assessed: {assessed_s} of {len(self.scores)} s"
        return f"<eegmon.Result, {'; '.join((said, *self.warnings))}>"

    def annotations(self) -> Any:
        """For `raw.set_annotations`. What could not be assessed is `BAD_not_assessed`."""
        try:
            import mne
        except ImportError:
            raise EegmonError("annotations need MNE: pip install mne") from None
        seizures, patterns = self.seizures, self.patterns
        names = ["seizure?" if state == "unsure" else "seizure" for state in seizures["state"]]
        unassessed = self._unassessed()
        return mne.Annotations(
            [*seizures["onset_s"], *patterns["onset_s"], *unassessed[:, 0]],
            [*seizures["duration_s"], *patterns["duration_s"], *np.diff(unassessed)[:, 0]],
            [*names, *patterns["kind"], *["BAD_not_assessed"] * len(unassessed)],
        )

    def plot(self) -> Any:
        """A Matplotlib figure of the score, the aEEG and the patterns, with the seizures shaded."""
        try:
            from matplotlib import pyplot
        except ImportError:
            raise EegmonError("a plot needs Matplotlib: pip install matplotlib") from None
        figure, axes = pyplot.subplots(3, sharex=True, figsize=(11, 6), layout="constrained")
        score, aeeg, patterns = axes
        score.plot(self.scores["time_s"], self.scores["probability"], color="black", linewidth=0.8)
        score.set(ylabel="Seizure score", ylim=(0, 1))
        score.set_title("Red is a seizure, and grey could not be assessed", loc="left")
        for side, colour in (("left", "tab:blue"), ("right", "tab:red")):
            low, high = (self.trends[f"aeeg_uv_{side}_{edge}"] for edge in ("low", "high"))
            aeeg.fill_between(self.trends["time_s"], low, high, color=colour, alpha=0.5, label=side)
        aeeg.set_yscale("symlog", linthresh=10)
        aeeg.set(ylabel="aEEG (\u00b5V)", ylim=(0, 1000))
        aeeg.legend(loc="upper right", ncols=2)
        found = self.patterns
        patterns.barh(found["kind"], found["duration_s"].clip(lower=0.2), left=found["onset_s"])
        patterns.set(xlabel="Seconds", xlim=(0, max(1, len(self.scores))))
        if found.empty:
            patterns.set(yticks=[], ylabel="No patterns")
        counted = self.seizures[self.seizures["state"] != "unsure"]
        shaded = {"red": counted[["onset_s", "end_s"]].to_numpy(), "grey": self._unassessed()}
        for panel in axes:
            for colour, spans in shaded.items():
                for from_s, to_s in spans:
                    panel.axvspan(from_s, to_s, color=colour, alpha=0.2, linewidth=0)
        return figure

    def _unassessed(self) -> np.ndarray:
        is_missing = self.scores["probability"].isna().to_numpy()
        return np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2)


def score_table(probability: Sequence[float | None], alarm: Sequence[bool]) -> pd.DataFrame:
    time_s = np.arange(1, len(alarm) + 1)
    return pd.DataFrame(
        {
            "time_s": time_s,
            "probability": np.array(probability, float),
            "alarm": np.array(alarm, bool),
        }
    )


def pattern_table(found: Sequence[Found], origin_t: int = 0) -> pd.DataFrame:
    rows = [
        (
            *(each.onset_s - origin_t, each.end_s - origin_t, each.duration_s, each.kind),
            *(each.side, each.frequency_hz, each.channels),
        )
        for each in sorted(found, key=lambda each: each.onset_s)
    ]
    return pd.DataFrame(rows, columns=_PATTERN_COLUMNS)


def quality_table(usable_s: Mapping[str, int], seconds: int) -> pd.DataFrame:
    table = pd.DataFrame(list(usable_s.items()), columns=["channel", "usable_s"])
    return table.assign(usable_share=table["usable_s"] / max(1, seconds))
