"""The XML with which an LSL stream, live or in an XDF file, describes its channels."""

import math
from xml.etree.ElementTree import Element

from monitor.eeg.recording import Channel


def described_channels(
    description: Element | None, count: int, rate_hz: float
) -> tuple[Channel, ...]:
    """Labels count only if there is one entry a channel: else nothing says which is which."""
    entries = [] if description is None else description.findall("channels/channel")
    entries = entries or ([] if description is None else description.findall("channel"))
    if len(entries) != count:
        return (Channel("", rate_hz),) * count
    return tuple(_channel(entry, rate_hz) for entry in entries)


def _channel(entry: Element, rate_hz: float) -> Channel:
    fields = {child.tag.lower(): (child.text or "").strip()[:80] for child in entry}
    label = fields.get("label") or fields.get("name", "")
    try:
        gain = float(fields.get("scaling_factor", "").replace(",", ".") or 1)
    except ValueError:
        gain = math.nan
    if not math.isfinite(gain) or not gain:
        return Channel(label, rate_hz, defect="its scaling factor is not usable")
    return Channel(label, rate_hz, fields.get("unit", ""), fields.get("type", ""), gain)
