"""One connection's samples, on their way through the detector."""

from dataclasses import replace

import numpy as np

from monitor.detection.decision import Decision
from monitor.detection.detector import Detector, Prepared, Score
from monitor.detection.focus import Focus
from monitor.detection.model import Model, Verdicts
from monitor.dsp.others import OtherChannels
from monitor.dsp.quality import Flags, likely_cause
from monitor.ingest.inlet import Inlet
from monitor.ingest.survey import reach_of
from monitor.patterns.outlook import Outlook
from monitor.review.archiving import for_archive
from monitor.rules.events import Place, Scored, Scoring
from monitor.storage.archive import Layout, Second
from monitor.ward.blame import Blame
from monitor.ward.patterns_and_trends import PatternsAndTrends, RecentHours


class Scorer:
    def __init__(
        self,
        inlet: Inlet,
        model: Model,
        decision: Decision,
        age_years: float | None,
        outlook: Outlook,
        hours: RecentHours,
        origin_t: int,
    ) -> None:
        montage = inlet.montage
        self.inlet = inlet
        self.detector = Detector(montage, model, decision, age_years, origin_t)
        self.flaws = np.zeros(len(montage.derivations), np.uint8)
        self._origin_t = origin_t
        self.reach = reach_of(montage)
        self._layout = Layout.of(montage)
        self._others = OtherChannels(montage, origin_t) if montage.others else None
        self._blame = Blame(montage)
        self.patterns_and_trends = PatternsAndTrends(montage, outlook, hours)

    def prepare(self) -> tuple[float, Prepared | None]:
        """The length of a gap that was passed, and the seconds that are ready for the model."""
        gap_s, prepared = 0.0, None
        if self.inlet.ready >= self.detector.wanted or self.inlet.has_gap or self.inlet.lost:
            gap_s, samples = self.inlet.take()
            if self._others:
                samples, beside = np.hsplit(samples, [len(self._layout.labels)])
                samples = np.ascontiguousarray(samples)
                self._others.tracks[0].push(gap_s, beside)  # a stream has one rate
            if gap_s:
                self.detector.skip(gap_s)
            prepared = self.detector.prepare(samples)
        self.inlet.wanted = self.detector.wanted
        return gap_s, prepared

    def conclude(
        self,
        prepared: Prepared,
        verdicts: Verdicts,
        sensitivity: str,
        is_watched: bool,
    ) -> tuple[list[Scored], list[Second]]:
        """The same seconds for the rules and, if the bed is watched, for the archive."""
        scores = self.detector.conclude(prepared, verdicts)
        done = prepared.seconds
        if self._others:
            done = replace(done, others=self._others.take(len(done), scores[-1].time_s))
        if is_watched:
            self.patterns_and_trends.hold(done, scores)
        scoring = Scoring(self.detector.model.name, self.detector.model.sha256, sensitivity)
        scored = []
        for at, score in enumerate(scores):
            self.flaws = done.flaws[at]
            scored.append(self._for_rules(score, done.input_flaws[at], scoring))
        return scored, for_archive(scores, done, self._layout) if is_watched else []

    def _for_rules(self, score: Score, input_flaws: Flags, scoring: Scoring) -> Scored:
        if score.probability is None:
            return Scored(
                score.time_s, None, likely_cause(self.flaws, self.inlet.montage.declared_unit)
            )
        bad_electrodes, blind_sides = self._blame.of(self.flaws, input_flaws)
        return Scored(
            score.time_s,
            score.probability,
            bad_electrodes=bad_electrodes,
            blind_sides=blind_sides,
            episode=score.episode,
            ictal_s=score.ictal_s,
            place=_place(score.focus) if score.focus else None,
            origin_t=self._origin_t,
            scoring=scoring,
            patterns=self.patterns_and_trends.patterns.latest,
            suspicious=score.probability >= self.detector.decision.watch_level,
        )


def _place(focus: Focus) -> Place:
    return Place(focus.channels, focus.side, focus.frequency_hz, focus.as_onset)
