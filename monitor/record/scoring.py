"""What counts as a seizure that was found, and as a false alarm, in `evaluate` and `validate` alike."""

SHORTEST_SEIZURE_S = 10
"""A shorter one is neither found nor missed."""
EARLY_S = 10
"""An alarm so long before a marked onset is early, not false."""
AFTERMATH_S = 120
"""Alarms so long after a seizure are counted apart from the false ones."""
