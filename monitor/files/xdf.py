"""XDF, as LabRecorder writes it. pyxdf holds a whole file in memory, hence the size limit."""

import io
import logging
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pyxdf

from monitor.eeg.description import described_channels
from monitor.eeg.recording import MAX_CHANNELS, Annotation, Recording
from monitor.errors import EegmonError
from monitor.files.extra import check_held_size
from monitor.files.segments import reader_of, segments_from
from monitor.files.xdf_chunks import sound_spans


def open_xdf(path: Path, stream_name: str | None) -> Recording:
    check_held_size(path.stat().st_size, "convert it to EDF")
    try:
        streams, damage = _load(path)
        chosen = _choose(streams, stream_name)
        markers = _markers(streams, chosen["time_stamps"][0])
        damage += _shortfall(chosen)
        return replace(_recording(path.name, chosen), annotations=lambda: markers, damage=damage)
    except EegmonError:
        raise
    except Exception as error:  # pyxdf fails in many ways on a damaged file
        raise EegmonError(f"it is not a readable XDF file: {error!r:.100}") from None


def _load(path: Path) -> tuple[list[Any], list[str]]:
    """Its streams, and its damage."""
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
        spans, damage = sound_spans(content), []
        source: BinaryIO = file
        if lost := len(content) - sum(end - first for first, end in spans):
            damage.append(f"{lost} bytes are damaged or cut short, first at byte {spans[0][1]}")
            source = io.BytesIO(b"".join(content[first:end] for first, end in spans))
        with np.errstate(all="ignore"), _errors_logged() as errors:
            # Dejittering would smooth gaps of up to 500 samples away.
            streams = list(pyxdf.load_xdf(source, dejitter_timestamps=False)[0])
    return streams, damage + ["some of its chunks are corrupt"] * bool(errors)


@contextmanager
def _errors_logged() -> Iterator[list[logging.LogRecord]]:
    handler, logger = BufferingHandler(sys.maxsize), logging.getLogger("pyxdf")
    logger.setLevel(logging.ERROR)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _shortfall(stream: Any) -> list[str]:
    """A recorder that is stopped may count a few samples that it did not write."""
    if "footer" not in stream:
        return ["it has no footer, so it is cut short or was never closed"]
    held = len(stream["time_stamps"])
    try:
        stated = int(stream["footer"]["info"]["sample_count"][0])
    except (KeyError, IndexError, TypeError, ValueError):
        return []
    return [f"it holds {held} of its {stated} samples"] if stated > held + 1 else []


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
