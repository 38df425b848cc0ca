"""Send synthetic patients as LSL streams."""

from argparse import ArgumentParser, Namespace

from monitor.cli.options import add_seed, within
from monitor.cli.sending import add_sending_options, send


def add_arguments(parser: ArgumentParser) -> None:
    add_sending_options(parser)
    parser.add_argument(
        "--beds", type=within(int, 1, 1024), help="this many streams: STREAM-1, STREAM-2..."
    )
    parser.add_argument(
        "--seizure-at", type=within(float, 0, 1e9), metavar="S", help="the first seizure's onset"
    )
    add_seed(parser)


def run(args: Namespace) -> None:
    from simulators.patient import Patient

    names = (
        [f"{args.name}-{number + 1}" for number in range(args.beds)] if args.beds else [args.name]
    )
    patients = (Patient(args.seed + number, args.seizure_at) for number in range(len(names)))
    send(
        [patient.source(name, args.speed) for patient, name in zip(patients, names, strict=True)],
        args,
    )
