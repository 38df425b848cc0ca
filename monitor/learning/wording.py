"""What learning came to, in plain words."""

import math
from statistics import median

from monitor.learning.replay import Delays


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def figures(general: Delays, so_far: Delays, taught: Delays) -> str:
    """Of the events in `taught`. `so_far` is by the model that is on."""
    seizures = [it for it in taught if it.seizure]
    artifacts = [it for it in taught if not it.seizure]
    rejected = [it for it in artifacts if general[it] is not None or so_far[it] is not None]
    parts = []
    if seizures:
        found = sum(taught[it] is not None for it in seizures)
        before = sum(general[it] is not None for it in seizures)
        gain_s = sooner_s(general, taught)
        speed = f", {abs(gain_s)} s {'sooner' if gain_s > 0 else 'later'}" if gain_s else ""
        compared = f" (the general model finds {before})" if before != found else ""
        parts.append(
            f"finds {found} of {counted(len(seizures), 'confirmed seizure')}{speed}{compared}"
        )
    if rejected:
        dropped = sum(taught[it] is None for it in rejected)
        parts.append(f"drops {dropped} of {counted(len(rejected), 'rejected alarm')}")
    if others := [it for it in artifacts if it not in rejected]:
        raised = sum(taught[it] is not None for it in others)
        parts.append(f"alarms on {raised} of {counted(len(others), 'artifact')} that raised none")
    return "; ".join(parts)


def sooner_s(general: Delays, taught: Delays) -> int:
    """The median gain, over the seizures that both find."""
    pairs = [(general[it], delay) for it, delay in taught.items() if it.seizure]
    gains = [was - now for was, now in pairs if was is not None and now is not None]
    gains = [it for it in gains if not math.isnan(it)]
    return round(median(gains)) if gains else 0


def length(seconds: int) -> str:
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{max(1, round(seconds / 60))} min"
