"""Amplifiers as they really are, a second at a time, with no samples."""

from dataclasses import dataclass
from itertools import count

from monitor.rules.events import Stream

LEFT = ("Fp1", "F7", "T7", "P7", "O1", "F3", "C3", "P3")
FAULTS = (
    *("flat", "mains", "silent", "off", "late", "behind", "patchy", "blinking"),
    *("flapping", "shredded", "one-off", "other-off", "left-off", "left-loose"),
)
SEIZURES = ("left", "right", "bursts")


@dataclass(frozen=True)
class Sent:
    """What arrived in one second. `whole` is false if it did not complete a second of EEG."""

    whole: bool = True
    age_s: float = 0.0
    flaw: str = ""
    off: tuple[str, ...] = ()
    ictal_side: str | None = None


class Amplifier:
    def __init__(self, name, source_id, child):
        self.name, self.source_id, self.child = name, source_id, child
        self.fault, self.seizure, self.fault_s = None, None, 0
        self.without_eeg_s = 0
        self._starts = count()
        self.start()

    def start(self):
        uid = f"{self.name}-{self.child}-{next(self._starts)}"
        self.stream = Stream(uid, self.name, "cart", self.source_id)

    def set_fault(self, fault):
        if self.fault == "off" and fault != "off":
            self.start()
        if fault != self.fault:
            self.fault, self.fault_s = fault, 0

    def send(self, time_s):
        self.fault_s += 1
        sent = self._through_fault(self._ictal_side(time_s))
        real = sent and sent.whole and not sent.flaw
        self.without_eeg_s = 0 if real else self.without_eeg_s + 1
        return sent

    def _ictal_side(self, time_s):
        if self.seizure == "bursts":
            return "right" if time_s % 20 < 8 else None
        return self.seizure

    def _through_fault(self, side):
        at_s = self.fault_s
        match self.fault:
            case "silent" | "off":
                return None
            case "patchy" if at_s % 7 < 2:
                return None
            case "flapping" if at_s % 12 < 5:
                return None
            case "flat" | "mains":
                return Sent(flaw=self.fault)
            case "blinking" if at_s % 4 == 0:
                return Sent(flaw="pop")
            case "shredded":
                return Sent(whole=False)
            case "late":
                return Sent(age_s=9, ictal_side=side)
            case "behind":
                return Sent(whole=at_s % 2 == 0, age_s=at_s / 2, ictal_side=side)
            case "one-off" | "other-off":
                return Sent(off=("Cz" if self.fault == "one-off" else "Pz",), ictal_side=side)
            case "left-off" | "left-loose" if self.fault == "left-off" or at_s % 3:
                return Sent(off=LEFT, ictal_side=None if side == "left" else side)
        return Sent(ictal_side=side)
