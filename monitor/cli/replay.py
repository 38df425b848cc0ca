"""Send a recording as an LSL stream, at its true pace."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import warn
from monitor.cli.options import add_read_options, read_options
from monitor.cli.sending import add_sending_options, send


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_sending_options(parser)
    parser.add_argument("--loop", action="store_true", help="start again at the end")
    add_read_options(parser)


def run(args: Namespace) -> None:
    from monitor.eeg.montage import build_montage
    from monitor.files.open import HOW_TO_NAME, open_recording
    from simulators.source import replay

    recording = open_recording(args.file, read_options(args))
    montage = build_montage(recording.channels)
    for warning in filter(None, (*recording.warnings, montage.problem(HOW_TO_NAME))):
        warn(f"{args.file}: {warning}")
    rate_hz = montage.rate_hz if montage.inputs else recording.channels[0].rate_hz
    send([replay(recording, rate_hz, args.name, args.speed, args.loop)], args)
