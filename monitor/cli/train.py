"""Fit a seizure model to labelled recordings, and write it as ONNX."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.bundled import SHIPPED_MODEL
from monitor.cli.console import progress_bar, say, warn
from monitor.cli.options import add_read_options, add_seed, parse_age, read_options, within
from monitor.eeg.age import Age
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.training.dataset import Item
    from monitor.training.intake import Intake

_ENOUGH_BACKGROUND_S = 10 * 3600


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="M")
    parser.add_argument(
        "--exclude", action="append", default=[], metavar="PATIENT", help="leave a patient out"
    )
    parser.add_argument(
        "--start-from",
        type=lambda text: SHIPPED_MODEL if text == "shipped" else Path(text),
        metavar="M",
        help="train on from this model, or from `shipped`, and keep its thresholds",
    )
    add_training_options(parser)


def add_training_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="one folder for each source"
    )
    add_seed(parser)
    parser.add_argument(
        "--effort",
        type=within(float, 0.01, 10),
        default=1.0,
        metavar="X",
        help="scales examples and training steps",
    )
    parser.add_argument(
        "--age-years",
        dest="ages",
        type=_age_of_a_folder,
        action="append",
        default=[],
        metavar="[NAME=]Y",
        help="the age of everybody, or of all in the folder NAME; 0 for newborns (default: what "
        "clips.tsv, participants.tsv or the file says, or else a child)",
    )
    add_read_options(parser)


def _age_of_a_folder(text: str) -> tuple[str, Age]:
    folder, _, years = text.rpartition("=")
    return Path(folder).resolve().name if folder else "", parse_age(years)


def items_in_folders(intake: "Intake", args: Namespace) -> "list[Item]":
    ages = dict(args.ages)
    options = replace(read_options(args), age=ages.pop("", None))
    return intake.find(args.folders, options, ages)


def run(args: Namespace) -> int:
    from monitor.detection.model import Model
    from monitor.files.atomic import replacing
    from monitor.training.crops import gather
    from monitor.training.dataset import free_spans
    from monitor.training.fit import check_trainable, fit
    from monitor.training.intake import Intake
    from monitor.training.refit import check_startable, refit

    start = Model(args.start_from) if args.start_from else None
    if start:
        check_startable(start)
    intake = Intake(warn)
    items = [it for it in items_in_folders(intake, args) if not it.rating]
    excluded = {name.removeprefix("sub-") for name in args.exclude}
    if unknown := excluded - {item.patient for item in items}:
        raise EegmonError(f'there is no patient "{min(unknown)}" to exclude')
    items = [item for item in items if item.patient not in excluded]
    check_trainable(items)
    if args.out.is_dir():
        raise EegmonError(f"{args.out} is a folder; name the model's file")
    with replacing(args.out) as draft:
        draft.touch()  # fail now, not after the training
        with progress_bar("Reading", sum(item.duration_s for item in items)) as advance:
            # Any model tells what can be assessed.
            items = [it.item for it in intake.assess(dict.fromkeys(items, Model()), advance)]
        check_trainable(items)  # some may have proved unreadable
        with progress_bar("Features", 1) as advance:
            crops = gather(items, args.seed, args.effort, advance)
        with progress_bar("Training", 1) as advance:
            how = items, crops, args.seed, args.effort, advance
            content = refit(start, *how) if start else fit(*how).to_onnx()
        draft.write_bytes(content)
    info = Model(content).info
    seizures, hours = (
        sum(len(it.seizures) for it in items),
        sum(it.duration_s for it in items) / 3600,
    )
    say(
        f"Wrote {args.out}: {len({it.person for it in items})} people, {seizures} seizures, {hours:.1f} hours"
    )
    for line in intake.summary():
        say(line)
    say(
        "Thresholds, in log-odds: "
        + ", ".join(f"{name} {value:g}" for name, value in info.thresholds.items())
    )
    if start:
        say("Compare it with the model in use before you use it; see eegmon validate --model")
    elif sum(b - a for it in items for a, b in free_spans(it, 0)) < _ENOUGH_BACKGROUND_S:
        warn(
            "the background was too little to set the thresholds by. "
            "Count its false alarms on other EEG, with evaluate, before you use it"
        )
    return int(intake.damaged)
