"""Work out how well eegmon has done on this unit's children, from what its readers have marked."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import progress_bar, say, say_table, warn
from monitor.cli.options import add_model


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        action="append",
        metavar="FILE",
        help="the monitor's TOML config; give several to count them as one unit",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_model(parser, "a candidate, to be compared with the model in use")


def run(args: Namespace) -> None:
    import json

    from monitor.config.file import load_config
    from monitor.detection.model import Model
    from monitor.encoding import to_json
    from monitor.errors import EegmonError
    from monitor.files.atomic import write_whole
    from monitor.storage.folder import DataFolder
    from monitor.validation.candidate import Trial
    from monitor.validation.results import validate
    from monitor.validation.wording import worded

    configs = [load_config(path) for path in args.config or [None]]
    paths = dict.fromkeys(config.server.data_dir.resolve() for config in configs)
    folders = [DataFolder(path) for path in paths]
    for folder in folders:
        folder.require()
        with folder.explained():
            if folder.kept_by == "station":
                raise EegmonError("a station stores no EEG; give the config of each monitor")
    model = Model(configs[0].server.model)
    trial = Trial(Model(args.model), model, args.sensitivity) if args.model else None
    with progress_bar("Counting", 1) as advance, folders[0].explained():
        validation = worded(validate(folders, model, trial, advance))
    results = json.loads(to_json(validation.results))
    write_whole(args.out / "results.json", json.dumps(results, indent=2))
    write_whole(args.out / "report.html", validation.to_html())
    say(validation.summary)
    for notice in validation.notices:
        warn(notice)
    for section in validation.sections[: 2 if trial else 1]:
        say("")
        say_table(section.header, section.rows)
        say(section.note)
    say(f"Wrote {args.out / 'results.json'} and {args.out / 'report.html'}")
