"""Nihon Kohden's text export, `.m00`. BESA's `.mul` is the same.

MNE reads `.mul` only as an evoked response, whole, and cannot stream it.
"""

import re
from pathlib import Path

from monitor.eeg.recording import MAX_CHANNELS, Channel, Recording
from monitor.errors import EegmonError
from monitor.files import rates
from monitor.files.segments import reader_of
from monitor.files.spool import Spool
from monitor.files.text import Head, positive, read_lines, sniff, without_footer

_FIRST_SETTING = re.compile(r"TimePoints\s*=", re.IGNORECASE)


def recognises(head: Head) -> bool:
    return any(_FIRST_SETTING.search(line) for _, line in head)


def open_multiplexed(path: Path, head: Head, rate_hz: float | None) -> Recording:
    at = next(at for at, (_, line) in enumerate(head) if _FIRST_SETTING.search(line))
    if len(head) < at + 3:
        raise EegmonError("it holds no samples")
    (_, settings), (labels_line, names), *body = head[at:]
    dialect = sniff([line for _, line in body])
    labels = re.findall(r'(?:(?:EEG|POL) )?[^\s,;|"]+(?: [1-9][0-9]?(?![\w-]))?', names)
    if not 0 < len(labels) <= MAX_CHANNELS:
        raise EegmonError(f"it names {len(labels)} channels; the limit is {MAX_CHANNELS}")
    rate_hz = rate_hz or rates.from_interval(_setting(settings, "SamplingInterval[ms]"), 1000)
    gain = 1 / _setting(settings, "Bins/uV")
    spool = Spool(len(labels))
    lines = ((number, line) for number, line in read_lines(path) if number > labels_line)
    body_lines = without_footer(lines, dialect)
    damage = spool.parse(((number, dialect.filled(line)) for number, line in body_lines), dialect)
    stated = int(_setting(settings, "TimePoints"))
    if spool.rows < stated:
        damage.append(f"it holds {spool.rows} of its {stated} samples")
    channels = tuple(Channel(label, rate_hz, gain=gain) for label in labels)
    read = reader_of(spool.read, spool.rows, [(0, 0.0)])
    return Recording(path.name, channels, spool.rows / rate_hz, read, damage=damage)


def _setting(settings: str, name: str) -> float:
    pattern = re.escape(name).replace("uV", r"\S{1,2}V")  # micro, in any spelling
    found = re.search(rf'{pattern}\s*=[\s",;]*([0-9]+(?:[.,][0-9]+)?)', settings, re.IGNORECASE)
    value = positive(found[1]) if found else None
    if value is None:
        raise EegmonError(f"its first line gives no usable {name}")
    return value
