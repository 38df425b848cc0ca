"""List the LSL streams in reach, and what eegmon makes of each."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from monitor.cli.console import say
from monitor.cli.options import add_config, within


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--wait",
        type=within(float, 0.1, 60),
        default=1.5,
        metavar="S",
        help="how long to search; 1 s at least",
    )
    parser.add_argument("--json", action="store_true")


def run(args: Namespace) -> None:
    from monitor.config.file import load_config
    from monitor.ingest.discovery import search
    from monitor.ingest.settings import configure_lsl
    from monitor.ingest.survey import survey_streams

    reach = load_config(args.config).lsl
    configure_lsl(reach.scope)
    streams = survey_streams(search(args.wait, reach.peers))
    if args.json:
        print(json.dumps([asdict(stream) for stream in streams], indent=2))
        return
    if not streams:
        say("No streams found. Other machines are searched only if [lsl] in --config says so.")
    for stream in streams:
        what = f"{stream.channel_count} channels at {stream.rate_hz:g} Hz"
        if stream.simulated:
            what += ", simulated"
        say(f'{stream.name}: {what}; hostname "{stream.hostname}", source_id "{stream.source_id}"')
        if stream.problem:
            say(f"  not usable: {stream.problem}")
            continue
        say(f"  usable: {' '.join(stream.montage)}")
        say(f"  head: {stream.head}")
        if stream.left_out:
            say(f"  incomplete: {stream.left_out}")
        for channel in stream.channels:
            if not channel.used:
                say(f"  left out: {channel.label}: {channel.why_not}")
