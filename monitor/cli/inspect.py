"""Show a recording's channels, and which of them eegmon would use."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import say, say_table, warn
from monitor.cli.options import add_read_options, read_options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true")
    add_read_options(parser)


def run(args: Namespace) -> None:
    from monitor.files.open import open_recording
    from monitor.files.survey import survey

    found = survey(open_recording(args.file, read_options(args)))
    for warning in filter(None, (*found["warnings"], found["problem"])):
        warn(f"{args.file}: {warning}")
    if args.json:
        print(json.dumps(found, indent=2))
        return
    say(
        f"{found['duration_s']:g} s of data; gaps: {len(found['gaps_s'])}; annotations: {len(found['annotations'])}"
    )
    rows = [
        (
            it["label"] or f"#{at}",
            f"{it['rate_hz']:g}",
            "" if it["std_uv"] is None else f"{it['std_uv']:.4g}",
            "yes" if it["used"] else f"no: {it['why_not']}",
        )
        for at, it in enumerate(found["channels"], 1)
    ]
    say_table(("Channel", "Hz", "SD (uV)", "Used"), rows)
    say(f"Montage: {' '.join(found['montage']) or 'none'}")
