"""XDF, as LabRecorder writes it. pyxdf holds a whole file in memory, hence the size limit."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pyxdf

from monitor.eeg.description import described_channels
from monitor.eeg.recording import MAX_CHANNELS, Annotation, Recording
from monitor.errors import EegmonError
from monitor.files.segments import reader_of, segments_from

MAX_BYTES = 2**30

logging.getLogger("pyxdf").setLevel(logging.CRITICAL)


def open_xdf(path: Path, stream_name: str | None) -> Recording:
    if path.stat().st_size > MAX_BYTES:
        raise EegmonError(f"XDF files over {MAX_BYTES // 2**30} GB are not read; convert it to EDF")
    try:
        streams = _load(path)
        chosen = _choose(streams, stream_name)
        markers = _markers(streams, chosen["time_stamps"][0])
        return replace(_recording(path.name, chosen), annotations=lambda: markers)
    except EegmonError:
        raise
    except Exception as error:  # pyxdf fails in many ways on a damaged file
        raise EegmonError(f"it is not a readable XDF file: {error!r:.100}") from None


def _load(path: Path) -> list[Any]:
    with path.open("rb") as file, np.errstate(all="ignore"):
        # Dejittering would smooth gaps of up to 500 samples away.
        return list(pyxdf.load_xdf(file, dejitter_timestamps=False)[0])


def _choose(streams: list[Any], name: str | None) -> Any:
    def field(stream: Any, key: str) -> str:
        return str((stream["info"].get(key) or [""])[0] or "")

    sampled = [
        it for it in streams if field(it, "channel_format") != "string" and len(it["time_stamps"])
    ]
    chosen = [
        it
        for it in sampled
        if (field(it, "name") == name if name else field(it, "type").lower() == "eeg")
    ]
    if len(chosen) == 1:
        return chosen[0]
    names = ", ".join(f'"{field(stream, "name")}"' for stream in chosen or sampled)
    if chosen:
        raise EegmonError(f"it holds {len(chosen)} EEG streams ({names}); choose one with --stream")
    wanted = f'named "{name}"' if name else "of type EEG"
    raise EegmonError(
        f"it holds no usable EEG: no stream {wanted} has samples (found: {names or 'none'})"
    )


def _markers(streams: list[Any], origin_s: float) -> list[Annotation]:
    return [
        Annotation(float(stamp - origin_s), 0, " ".join(texts))
        for stream in streams
        if stream["info"]["channel_format"] == ["string"]
        for stamp, texts in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]


def _recording(name: str, stream: Any) -> Recording:
    samples, stamps = stream["time_series"], stream["time_stamps"]
    rate_hz = float(stream["info"]["nominal_srate"][0])
    if not 0 < rate_hz < 1e6 or samples.shape[1] > MAX_CHANNELS:
        raise EegmonError(f"its EEG stream has {samples.shape[1]} channels at {rate_hz:g} Hz")
    description = _element("desc", (stream["info"].get("desc") or [None])[0])
    segments = segments_from(np.array_split(stamps, len(stamps) // 4096 + 1), rate_hz)
    stretches = np.split(stamps, [first for first, _ in segments[1:]])
    elapsed_s = sum(float(stretch[-1] - stretch[0]) for stretch in stretches)
    arrived_hz = (len(stamps) - len(stretches)) / elapsed_s if elapsed_s > 5 else rate_hz
    warnings = []
    if not math.isclose(arrived_hz, rate_hz, rel_tol=0.02):
        warnings.append(f"it declares {rate_hz:g} Hz, but its samples came at {arrived_hz:.1f} Hz")
    read = reader_of(
        lambda first, n: samples[first : first + n].astype(float), len(samples), segments
    )
    channels = described_channels(description, samples.shape[1], rate_hz)
    return Recording(name, channels, len(samples) / rate_hz, read, warnings=tuple(warnings))


def _element(tag: str, content: Any, parent: Element | None = None) -> Element:
    """Back from pyxdf's nested lists to XML."""
    element = Element(tag) if parent is None else SubElement(parent, tag)
    if isinstance(content, dict):
        for key, children in content.items():
            for child in children:
                _element(key, child, element)
    else:
        element.text = content
    return element
