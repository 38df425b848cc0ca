"""Rerun one of five published methods, or use one that was trained."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import plain, progress_bar, say, say_table, warn
from monitor.cli.options import add_read_options, add_seed, read_options


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("list", help="name the studies")
    running = actions.add_parser(
        "run", help="train and judge one; writes results.json, report.html and model.onnx"
    )
    running.add_argument("name", metavar="NAME")
    running.add_argument("--data", type=Path, required=True, metavar="DIR")
    running.add_argument("--out", type=Path, required=True, metavar="DIR")
    running.add_argument("--patient", help="wavelet-svm: whom to fit (default: the first)")
    running.add_argument(
        "--general",
        type=Path,
        metavar="M",
        help="wavelet-svm: a model, or a folder of them, to compare with",
    )
    add_seed(running)
    applying = actions.add_parser(
        "apply", help="use a trained study on a recording; prints a table"
    )
    applying.add_argument("out", type=Path, metavar="OUT_DIR")
    applying.add_argument("file", type=Path, metavar="FILE")
    for action in (running, applying):
        add_read_options(action)


def run(args: Namespace) -> None:
    from monitor.studies.data import Setting
    from monitor.studies.runner import STUDIES, apply_study, find_study, run_study

    if args.action == "list":
        say_table(("Name", "Method"), [(it.name, it.title) for it in STUDIES.values()])
    elif args.action == "apply":
        findings = list(apply_study(args.out, args.file, read_options(args)))
        for cells in (
            [findings[0], *(it.values() for it in findings)] if findings else [["nothing found"]]
        ):
            print("\t".join(map(plain, cells)))
    else:
        study = find_study(args.name)
        with progress_bar(study.name, 1) as advance:
            setting = Setting(
                args.data, args.seed, read_options(args), args.patient, args.general, advance, warn
            )
            result = run_study(study, setting, args.out)
        for line in result.printed:
            say(line)
        say(
            f"Accuracy {result.accuracy:.3f}; strict {result.strict_accuracy:.3f}; published {study.published or 'n/a'}"
        )
        say(f"Wrote results.json, report.html and model.onnx in {args.out}")
