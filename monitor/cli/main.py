"""The `eegmon` command."""

import argparse
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from monitor import __version__
from monitor.cli.console import complain
from monitor.errors import EegmonError

COMMANDS = (
    *("demo", "serve", "station", "streams", "replay", "simulate", "inspect", "view", "detect"),
    *("learn", "train", "evaluate", "study", "reads", "validate"),
    *("user", "webhook", "hl7", "export", "backup"),
)
_TRAIN_EXTRA = ("jax", "optax", "sklearn", "timescoring", "matplotlib")
_ALLOCATIONS_A_COLLECTION = 50_000
"""At the usual 700, collections take a fifth of the start, and a station's statuses set off full ones."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message}; see {self.prog} --help")
        sys.exit(2)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="eegmon", description="A bedside EEG seizure monitor. Not a certified medical device."
    )
    parser.add_argument("--version", action="version", version=f"eegmon {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"monitor.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    # Our arrays are small: spare BLAS threads would only spin, on cores that the beds need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    if isinstance(sys.stdout, io.TextIOWrapper):  # labels come in any script, and terminals do not
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(arguments)
    try:
        return args.run(args) or 0
    except EegmonError as error:
        complain(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except ModuleNotFoundError as error:
        if error.name not in _TRAIN_EXTRA:
            raise
        complain("this command needs the train extra: in the checkout, pip install '.[train]'")
    except KeyboardInterrupt:
        return 130
    return 1
