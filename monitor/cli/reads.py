"""Import a table of the unit's own reads, as marks on the stored EEG."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from monitor.cli.console import say, warn
from monitor.cli.options import add_config

_LINES_NAMED = 12


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="FILE")
    parser.add_argument(
        "--reader", default="the unit", metavar="NAME", help="for rows that name no reader"
    )
    parser.add_argument("--bed", help="for rows that name no child and no bed")
    parser.add_argument(
        "--whole-stays",
        action="store_true",
        help="each stay in the table was read in full, so the rest of it has no seizure",
    )
    add_config(parser)


def run(args: Namespace) -> None:
    from monitor.config.file import load_config
    from monitor.review.report import duration
    from monitor.storage.folder import DataFolder
    from monitor.storage.records import audit_command
    from monitor.validation.importing import import_reads

    folder = DataFolder(load_config(args.config).server.data_dir)
    folder.require()
    args.table.stat()  # a missing table is no fault of the data folder
    with folder.explained():
        imported = import_reads(folder, args.table, args.reader, args.bed, args.whole_stays)
    marks = imported.marks
    audit_command(folder, "import_reads", None, reader=args.reader, marks=len(marks))
    if imported.unplaced:
        warn(
            f"left out, since no stored EEG is that child's at that time: {_lines(imported.unplaced)}"
        )
    if imported.unused:
        warn(f"left out, since they say neither seizure nor no seizure: {_lines(imported.unused)}")
    seizures, doubts, background = (
        [mark.end_t - mark.onset_t for mark in marks if mark.kind == kind]
        for kind in ("seizure", "unsure", "background")
    )
    say(
        f"Stays: {len({mark.stay for mark in marks})}. Seizures: {len(seizures)}, of "
        f"{duration(sum(seizures))} in all. Unsure, or with no end: {len(doubts)}. "
        f"Read without a seizure: {duration(sum(background))}."
    )
    if not background:
        warn(
            'nothing was read without a seizure, so misses cannot be counted yet; add rows of "no '
            'seizure" for the times that were read, or give --whole-stays'
        )


def _lines(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _LINES_NAMED} more" if len(numbers) > _LINES_NAMED else ""
    return f"line {', '.join(map(str, numbers[:_LINES_NAMED]))}{more}"
