"""Files as other programs write them, after each format's description."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2000, 1, 1, 23, 59, 59)


def natus_rows(microvolts, labels, rate_hz=256, counts=None):
    """As cells. `counts` are the numbers of the samples, if some are missing."""
    counts = range(len(microvolts)) if counts is None else counts

    def clock(count):
        return f"{START + timedelta(seconds=count // rate_hz):%m/%d/%Y %H:%M:%S}"

    return [
        ["%" * 40],
        ["% Exported file start/end time:", clock(0), clock(counts[-1] + 1)],
        ["% Units:", "", "mV"],
        ["% Sampling Rate", "", f"{rate_hz:f} Hz"],
        ["% Channels", "", str(len(labels))],
        ["% Date.Time", "EventByte", "%c", *labels, "TRIGGER"],
        ["%" * 40],
        *(
            [clock(count), str(count + 7), *(f"{uv / 1000:.5f}" for uv in row), "OFF"]
            for count, row in zip(counts, microvolts, strict=True)
        ),
    ]


def nihon_kohden_rows(microvolts, labels, interval_ms="3.906"):
    settings = f"TimePoints={len(microvolts)} Channels={len(labels)} BeginSweep[ms]=0.00 "
    settings += f"SamplingInterval[ms]={interval_ms} Bins/uV=2.000 Time=12:00:00"
    return [
        settings.split(),
        list(labels),
        *([f"{2 * uv:.2f}" for uv in row] for row in microvolts),
    ]


def write_brainvision(path, microvolts, labels, markers=(), interval_us="3906.25", offset=0):
    counts = np.round(microvolts / 0.1).astype("<i2")
    path.with_suffix(".eeg").write_bytes(b"\x7f" * offset + counts.tobytes())
    lines = [
        *("[Common Infos]", f"DataFile={path.stem}.eeg", f"MarkerFile={path.stem}.vmrk"),
        *(f"NumberOfChannels={len(labels)}", f"SamplingInterval={interval_us}"),
        *("[Binary Infos]", "BinaryFormat=INT_16", f"DataOffset={offset}", "[Channel Infos]"),
        *(f"Ch{n}={label},,0.1,uV" for n, label in enumerate(labels, 1)),
    ]
    path.write_text("\n".join(lines))
    path.with_suffix(".vmrk").write_text(
        "".join(f"Mk{n}={it}\n" for n, it in enumerate(markers, 1))
    )
    return path


def xdf_chunks(microvolts, labels, rate_hz=256):
    """The headers, a chunk for each second, and the footer."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IHI", len(content) + 6, tag, 1) + content

    described = "".join(f"<channel><label>{it}</label><type>UNI</type></channel>" for it in labels)
    header = (
        f"<info><name>amp</name><type>EEG</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>float32</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    samples = [
        struct.pack(f"<Bd{len(row)}f", 8, at / rate_hz, *row) for at, row in enumerate(microvolts)
    ]
    seconds = (b"".join(samples[at : at + rate_hz]) for at in range(0, len(samples), rate_hz))
    return [
        b"XDF:" + chunk(2, header.encode()) + chunk(4, struct.pack("<dd", 0, 0)),
        *(chunk(3, b"\x04" + struct.pack("<I", rate_hz) + second) for second in seconds),
        chunk(6, f"<info><sample_count>{len(samples)}</sample_count></info>".encode()),
    ]
