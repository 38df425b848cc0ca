"""How well eegmon does on a unit's own children, from what its readers have marked."""
