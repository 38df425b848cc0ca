"""Options that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from monitor.cli.console import warn
from monitor.eeg.age import GESTATIONAL_WEEKS, OLDEST_YEARS, Age, group_of
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.detection.model import Model
    from monitor.files.open import ReadOptions

_Number = TypeVar("_Number", int, float)


def within(kind: type[_Number], low: float, high: float) -> Callable[[str], _Number]:
    def parse(text: str) -> _Number:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(
            f'"{text}" is not a {"whole " * (kind is int)}number from {low:g} to {high:g}'
        )

    return parse


def add_read_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("for files that do not say, or say wrongly")
    group.add_argument(
        "--rate",
        type=within(float, 1, 1e5),
        metavar="HZ",
        help="sampling rate of a table or an array",
    )
    group.add_argument("--unit", help="uV, mV, V or nV")
    group.add_argument(
        "--channels", metavar="A,B,...", help="the electrodes in order; leave one empty to skip it"
    )
    group.add_argument(
        "--net",
        metavar="NAME",
        help="numbered sensors' net or cap: hydrocel-128, biosemi-64, none...",
    )
    group.add_argument(
        "--other-channels",
        type=_pairs,
        default=(),
        metavar="X1=ecg,...",
        help="by label or number, channels that are ecg, breathing, emg, eog or spo2",
    )
    group.add_argument("--variable", metavar="NAME", help="which array of a MATLAB file")
    group.add_argument("--stream", metavar="NAME", help="which stream of an XDF file")


def _pairs(text: str) -> tuple[tuple[str, str], ...]:
    parts = [part.rpartition("=") for part in text.split(",")]
    if not all(name for name, _, _ in parts):
        raise ArgumentTypeError(f'"{text}" is not like X1=ecg,X2=breathing')
    return tuple((name, kind) for name, _, kind in parts)


def read_options(args: Namespace) -> "ReadOptions":
    from monitor.eeg.nets import checked_net
    from monitor.files.open import ReadOptions

    channels = args.channels and tuple(args.channels.split(","))
    net = args.net and checked_net(args.net)
    age = getattr(args, "age", None)
    if weeks := getattr(args, "gestational_weeks", None):
        if age and group_of(age.years) != "newborn":
            raise EegmonError(
                "--gestational-weeks is for a newborn, and --age-years says otherwise"
            )
        age = replace(age or Age(0, "--gestational-weeks"), gestational_weeks=weeks)
    return ReadOptions(
        args.rate, args.unit, channels, args.stream, net, args.variable, age, args.other_channels
    )


def parse_age(text: str) -> Age:
    return Age(within(float, 0, OLDEST_YEARS)(text), "--age-years")


def add_age(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--age-years",
        dest="age",
        type=parse_age,
        metavar="Y",
        help="the patient's age: 0 for a newborn, 0.5 for six months (default: what the file "
        "or participants.tsv says, or else a child)",
    )


def add_gestation(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gestational-weeks",
        type=within(float, *GESTATIONAL_WEEKS),
        metavar="W",
        help="a newborn's, on the day of the recording (default: term)",
    )


def add_config(parser: ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="the monitor's TOML config")


def add_model(
    parser: ArgumentParser, meaning: str = "an ONNX model (default: the shipped one)"
) -> None:
    parser.add_argument("--model", type=Path, metavar="M", help=meaning)
    parser.add_argument(
        "--sensitivity", choices=("sensitive", "balanced", "specific"), default="balanced"
    )


def model_for_files(args: Namespace) -> "Model":
    from monitor.detection.model import Model

    model = Model(args.model)
    if lesson := model.info.lesson:
        warn(f'{args.model} is only for the child "{lesson.child}"')
    return model


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=within(int, 0, 2**31), default=0)
