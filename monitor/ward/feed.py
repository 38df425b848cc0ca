"""One connection's samples, on their way through the detector."""

from dataclasses import dataclass

from monitor.alarms.alarm import Condition
from monitor.detection.decision import Decision
from monitor.detection.detector import Detector, Prepared, Score
from monitor.detection.model import Model, Verdicts
from monitor.detection.summary import Summariser
from monitor.ingest.inlet import Inlet
from monitor.storage.archive import Layout, Second
from monitor.ward.signal_watch import SignalWatch

LAG_S = 5.0


@dataclass(frozen=True, slots=True)
class Progress:
    """What a tick added. `scores` has a second for each of `seconds`."""

    scores: list[Score]
    seconds: list[Second]
    epochs: list[tuple[int, bytes]]


class Feed:
    def __init__(self, inlet: Inlet, model: Model, decision: Decision, origin_t: int) -> None:
        montage = inlet.montage
        self.inlet, self.origin_t = inlet, origin_t
        self.detector = Detector(montage, model, decision, origin_t)
        self.signal = SignalWatch(montage)
        self.layout = Layout(tuple(montage.input_labels), montage.rate_hz)
        self.probability: float | None = None
        self.scored = False
        self._lagging = False
        self._summariser = Summariser(montage)

    def prepare(self) -> tuple[float, Prepared | None]:
        """The length of a gap that was passed, and the seconds that are ready for the model."""
        if self.inlet.ready < self.detector.wanted and not (self.inlet.has_gap or self.inlet.lost):
            return 0.0, None
        gap_s, samples = self.inlet.take()
        if gap_s:
            self.detector.skip(gap_s)
            self.signal.add_gap()
            self.probability = None
        return gap_s, self.detector.prepare(samples)

    def conditions(self) -> dict[str, Condition]:
        clock, found = self.inlet.clock, self.signal.conditions
        self._lagging = clock.lag_s > (LAG_S / 2 if self._lagging else LAG_S)
        if clock.wrong_rate_hz:
            rates = {"declared_hz": self.layout.rate_hz, "arriving_hz": round(clock.wrong_rate_hz)}
            message = "the stream declares {declared_hz:g} Hz, but {arriving_hz} Hz arrives".format(
                **rates
            )
            return found | {"wrong_rate": Condition(message, rates)}
        if self._lagging:
            return found | {
                "lag": Condition(f"the EEG is more than {LAG_S:g} s old, and is not live")
            }
        return found

    def conclude(
        self, prepared: Prepared, verdicts: Verdicts, burden: float, shed: bool
    ) -> Progress:
        scores, done = self.detector.conclude(prepared, verdicts), prepared.seconds
        seconds, start = [], 0
        for at, (score, end) in enumerate(zip(scores, done.raw_ends.tolist(), strict=True)):
            self.signal.add(score.probability is not None, done.flaws[at], done.input_flaws[at])
            stored = done.raw[start:end], done.flaws[at].tobytes(), score.probability, score.alarm
            seconds.append(Second(score.time_s - 1, self.layout, *stored))
            start = end
        self.probability, self.scored = scores[-1].probability, True
        return Progress(scores, seconds, self._summariser.push(done, scores, burden, shed))
