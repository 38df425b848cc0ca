"""Write a bed's stored EEG as EDF+ or BDF+ with annotations, or all that was reviewed for training."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.alarms.alarm import unix_time
from monitor.cli.console import say
from monitor.cli.options import add_config, within
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.storage.folder import DataFolder


def add_arguments(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("bed", nargs="?", metavar="BED")
    what.add_argument(
        "--reviewed",
        action="store_true",
        help="all that readers have marked, with no names or dates, as a folder for eegmon train",
    )
    parser.add_argument(
        "--keep-back",
        type=within(float, 0, 1),
        default=0.0,
        metavar="SHARE",
        help="with --reviewed, leave out this share of the children, for eegmon validate --model",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a name that ends in .bdf gives BDF+",
    )
    parser.add_argument(
        "--start", type=moment, metavar="TIME", help="such as 2026-12-21T03:00, in local time"
    )
    parser.add_argument("--end", type=moment, metavar="TIME")
    parser.add_argument("--stay", help="an earlier patient's stay (default: the latest)")
    parser.add_argument(
        "--anonymous", action="store_true", help="leave out the name, the ID, the date and notes"
    )
    add_config(parser)


def moment(text: str) -> int:
    return int(unix_time(text))


def run(args: Namespace) -> None:
    from monitor.config.file import load_config
    from monitor.storage.folder import DataFolder

    if args.out.exists():
        raise EegmonError(f"{args.out} exists already; give a new name")
    folder = DataFolder(load_config(args.config).server.data_dir)
    folder.require()
    (_export_reviewed if args.reviewed else _export_bed)(folder, args)


def _export_reviewed(folder: "DataFolder", args: Namespace) -> None:
    """Who is kept back goes by the name that hides them, so it is the same in every export."""
    from monitor.files.atomic import replacing
    from monitor.review.training_set import NOTHING_REVIEWED, files_of, subject_of
    from monitor.storage.records import audit_command
    from monitor.validation.children import all_stays_in, children_in

    if args.start or args.end or args.stay:
        raise EegmonError("--reviewed takes every stay, so it has no --start, --end or --stay")
    subjects, kept_back = set(), 0
    with folder.explained():
        every = all_stays_in(folder)
        children = [every[child] for child in children_in(folder)]
    for stays in children:
        if int(subject_of(stays[0])[-4:], 16) < args.keep_back * 16**4:
            kept_back += 1
            continue
        for name, pieces in files_of(stays):
            with replacing(args.out / name) as draft, draft.open("wb") as file:
                file.writelines(pieces)
            subjects.add(Path(name).parts[0])
    if not subjects:
        raise EegmonError(NOTHING_REVIEWED + (", but for those kept back" if kept_back else ""))
    audit_command(folder, "export_training", None, children=len(subjects))
    say(
        f"Wrote {args.out}, which is de-identified. Children: {len(subjects)}. Kept back: {kept_back}"
    )


def _export_bed(folder: "DataFolder", args: Namespace) -> None:
    from monitor.files.atomic import replacing
    from monitor.files.edf_writer import BDF, EDF
    from monitor.review.export import export_edf, heading_of
    from monitor.review.history import History
    from monitor.storage.journal import stays_of
    from monitor.storage.records import audit_command

    with folder.explained():
        stays = [stay for stay in stays_of(folder, args.bed) if args.stay in (None, stay.id)]
    if not stays:
        raise EegmonError(f'{folder.path} holds no such stay of a bed "{args.bed}"')
    form = BDF if args.out.suffix.lower() == ".bdf" else EDF
    history = History(folder, stays[0].id, stays[0])
    heading = heading_of(stays[0], args.anonymous)
    pieces = export_edf(history, args.start or 0, args.end or 2**40, heading, form)
    with replacing(args.out) as draft, draft.open("wb") as file:
        file.writelines(pieces)
    span = {"from_t": args.start, "to_t": args.end}
    audit_command(folder, "export_edf", args.bed, **span, anonymous=args.anonymous)
    said = "is de-identified" if args.anonymous else "says whose it is; see --anonymous"
    say(f"Wrote {args.out}, which {said}")
