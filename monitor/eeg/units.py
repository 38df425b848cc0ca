"""Voltage units, as files and amplifiers spell them."""

import re

_MICRO = r"u|\u00b5|\u03bc|\u00c2\u00b5|\u00e2\u00b5|\u00ee\u00bc|\u00e6|\x83\u00ea|\ufffd+|\?+|micro|mu|mc"
_VOLTS = r"[\s_-]*v(olts?)?"
_SPELLINGS = (
    # Micro also as it looks after UTF-8, DOS or Shift-JIS text was read as Latin-1.
    (re.compile(f"({_MICRO}){_VOLTS}"), 1.0),
    (re.compile(f"(m|milli){_VOLTS}"), 1e3),
    (re.compile(f"(n|nano){_VOLTS}"), 1e-3),
    (re.compile(_VOLTS), 1e6),
)


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None if it is no voltage. No unit means microvolts."""
    text = unit.strip(" \t\0[]()").lower()
    if text in ("", "n/a", "none", "unknown"):
        return 1.0
    if text in ("0", "-3", "-6", "-9"):  # MNE-LSL writes the power of ten
        return 10.0 ** (int(text) + 6)
    return next((size for spelling, size in _SPELLINGS if spelling.fullmatch(text)), None)
