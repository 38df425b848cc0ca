"""The summary files in which PhysioNet's CHB-MIT lists its seizures."""

import re
from pathlib import Path

from monitor.errors import EegmonError
from monitor.files.events import Event
from monitor.files.text import read_small_text

_FILE = re.compile(r"^\s*File Name:\s*", re.IGNORECASE | re.MULTILINE)
_COUNT = re.compile(r"Number of Seizures in File:\s*(\d+)", re.IGNORECASE)
_SPAN = re.compile(
    r"Seizure\s*\d*\s*Start Time:\s*(\d+)\D*?Seizure\s*\d*\s*End Time:\s*(\d+)", re.IGNORECASE
)


def summaries_in(folder: Path) -> dict[str, list[Event]]:
    return {
        name: found
        for path in folder.glob("*-summary.txt")
        for name, found in read_summary(path).items()
    }


def read_summary(path: Path) -> dict[str, list[Event]]:
    """The seizures of each recording, by file name."""
    seizures = {}
    for entry in _FILE.split(read_small_text(path))[1:]:
        name = entry.partition("\n")[0].strip()
        spans = [(int(start), int(end)) for start, end in _SPAN.findall(entry)]
        count = _COUNT.search(entry)
        if not count or int(count[1]) != len(spans) or any(end < start for start, end in spans):
            raise EegmonError(f"{path}: the seizure times of {name} do not match its seizure count")
        seizures[name] = [Event(start, end - start) for start, end in spans]
    return seizures
