"""Of the EEG that arrives, can enough be assessed?"""

from msgspec.structs import replace

from monitor.rules import minute
from monitor.rules.delivery import FRESH_S
from monitor.rules.events import Scored
from monitor.rules.values import Value

SAMPLES_LOST = "samples keep being lost; check the network and the amplifier"
_IN_A_ROW_S = 5
_LONG_AGO_S = 0.0


class Full(Value, frozen=True):
    pass


class Patchy(Value, frozen=True):
    """Under `percent` of a minute was assessed, at its worst."""

    cause: str
    percent: int


class Blind(Value, frozen=True):
    cause: str


class Recovering(Value, frozen=True):
    cause: str


Sight = Full | Patchy | Blind | Recovering


class Coverage(Value, frozen=True):
    """`flaw` is why the latest lost second was lost, and `flaw_s` how many in a row had it."""

    sight: Sight = Full()
    recent: minute.Minute = ""
    latest_t: int | None = None
    assessed_s: float | None = None
    flaw: str = SAMPLES_LOST
    flaw_s: int = 0


def on_second(coverage: Coverage, second: Scored, now_s: float) -> Coverage:
    if coverage.latest_t is not None:
        coverage = on_loss(coverage, second.t - coverage.latest_t - 1)
    coverage = replace(coverage, latest_t=second.t)
    if second.probability is None:
        return _on_flaw(coverage, second.flaw)
    return _on_assessed(replace(coverage, assessed_s=now_s, flaw_s=0))


def on_loss(coverage: Coverage, lost_s: int) -> Coverage:
    """EEG that never arrived, as is known once the EEG after it has."""
    if lost_s <= 0:
        return coverage
    recent = minute.add(coverage.recent, lost_s=lost_s)
    return _judge_minute(replace(coverage, recent=recent), SAMPLES_LOST)


def on_samples(coverage: Coverage, now_s: float, speed: float) -> Coverage:
    """Samples can go on arriving and never make a second that is assessed."""
    if coverage.assessed_s is None:
        return replace(coverage, assessed_s=now_s)
    overdue = (now_s - coverage.assessed_s) * min(speed, 1.0) > FRESH_S
    if overdue and not isinstance(coverage.sight, Blind):
        return replace(coverage, sight=Blind(coverage.flaw if coverage.flaw_s else SAMPLES_LOST))
    return coverage


def on_silence(coverage: Coverage) -> Coverage:
    """Its own alarm tells of it, so it is no loss here. What comes after it is overdue at once."""
    return replace(coverage, latest_t=None, assessed_s=_LONG_AGO_S)


def on_reconnect(coverage: Coverage) -> Coverage:
    return replace(coverage, latest_t=None, assessed_s=None)


def _on_flaw(coverage: Coverage, flaw: str) -> Coverage:
    flaw_s = coverage.flaw_s + 1 if flaw == coverage.flaw else 1
    recent = minute.add(coverage.recent, lost_s=1)
    coverage = replace(coverage, recent=recent, flaw=flaw, flaw_s=flaw_s)
    if isinstance(coverage.sight, Blind):
        # Causes flicker, so only one that lasts takes the place of the first.
        return replace(coverage, sight=Blind(flaw)) if flaw_s >= _IN_A_ROW_S else coverage
    if minute.ends_lost(recent, _IN_A_ROW_S):
        return replace(coverage, sight=Blind(flaw))
    return _judge_minute(coverage, flaw)


def _on_assessed(coverage: Coverage) -> Coverage:
    if isinstance(coverage.sight, Blind):
        recovering = Recovering(coverage.sight.cause)
        return replace(coverage, sight=recovering, recent=minute.add("", seen_s=1))
    recent = minute.add(coverage.recent, seen_s=1)
    well = minute.ends_seen(recent, _IN_A_ROW_S) and not minute.is_patchy(recent)
    return replace(coverage, sight=Full() if well else coverage.sight, recent=recent)


def _judge_minute(coverage: Coverage, cause: str) -> Coverage:
    percent = minute.under(coverage.recent)
    match coverage.sight:
        case Full() | Recovering() if minute.is_patchy(coverage.recent):
            return replace(coverage, sight=Patchy(cause, percent))
        case Patchy() if percent < coverage.sight.percent:
            return replace(coverage, sight=Patchy(cause, percent))
    return coverage
