"""A second of EEG in binary, the same on the WebSocket and from the archive. See docs/api.md."""

import json
import struct
from functools import lru_cache
from typing import Any

from monitor.eeg.labels import parse_label
from monitor.storage.archive import Layout, Second


def frame(bed: str, second: Second, more: dict[str, Any] | None = None) -> bytes:
    fields = {
        "bed": bed,
        "t": second.t,
        "samples": len(second.samples),
        "flaws": list(second.flaws),
    }
    fields |= {"probability": second.probability, "alarm": second.alarm}
    fields |= more or {}
    if second.unconfirmed:
        fields["unconfirmed"] = True
    header = json.dumps(fields | _described(second.layout), separators=(",", ":")).encode()
    header += b" " * (-len(header) % 4)
    return (
        struct.pack("<I", len(header)) + header + second.samples.astype("<f4", copy=False).tobytes()
    )


@lru_cache(maxsize=64)
def _described(layout: Layout) -> dict[str, Any]:
    return {
        "rate_hz": layout.rate_hz,
        "inputs": [parse_label(label) or (label, "") for label in layout.labels],
        "derivations": [[it.name, it.side, it.terms] for it in layout.montage.derivations],
    }
