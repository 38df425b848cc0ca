"""Write a bed's stored EEG as EDF+ or BDF+ with annotations, while the monitor runs or not."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.alarms.alarm import unix_time
from monitor.cli.console import say
from monitor.cli.options import add_config
from monitor.errors import EegmonError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bed", metavar="BED")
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
    from monitor.files.atomic import replacing
    from monitor.files.edf_writer import BDF, EDF
    from monitor.review.export import export_edf, heading_of
    from monitor.review.history import History
    from monitor.storage.folder import DataFolder
    from monitor.storage.journal import stays_of
    from monitor.storage.records import audit_command

    if args.out.exists():
        raise EegmonError(f"{args.out} exists already; name a new file")
    folder = DataFolder(load_config(args.config).server.data_dir)
    folder.require()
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
