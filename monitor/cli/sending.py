"""What `replay` and `simulate` have in common."""

import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from monitor.cli.console import complain
from monitor.cli.options import within
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from simulators.source import Source

_PREVIEW_S = 6


def add_sending_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--name", required=True, metavar="STREAM", help="the LSL name of the stream"
    )
    parser.add_argument(
        "--speed", type=within(float, 0.1, 1000), default=1.0, metavar="X", help="times real time"
    )
    parser.add_argument(
        "--no-wait", action="store_true", help="start at once, not when a monitor attaches"
    )
    parser.add_argument(
        "--profile", help="imitate a real amplifier's outlet; see docs/amplifiers.md"
    )
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="NAME[@START[+LENGTH]]",
        help="a fault to rehearse, in seconds",
    )


def send(sources: Sequence["Source"], args: Namespace, only_here: bool = False) -> None:
    from monitor.ingest.settings import configure_lsl
    from simulators.faults import afflict, parse_fault
    from simulators.outlet import Sender, play
    from simulators.profiles import PROFILES, dress

    if not args.name.strip():
        raise EegmonError("a stream needs a name")
    if args.profile and args.profile not in PROFILES:
        raise EegmonError(f'"{args.profile}" is not a profile; choose from {", ".join(PROFILES)}')
    faults = [parse_fault(text) for text in args.fault]
    configure_lsl()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    dressed = [
        afflict(dress(it, PROFILES[args.profile]) if args.profile else it, faults) for it in sources
    ]
    trial_s = 0 if args.no_wait else _PREVIEW_S
    senders = [Sender(it.spec, it.packets, not args.no_wait, only_here, trial_s) for it in dressed]
    names = " to ".join(dict.fromkeys(f'"{it.spec.name}"' for it in (dressed[0], dressed[-1])))
    when = "" if args.no_wait else " once a monitor attaches"
    who = "only this machine" if only_here else "the whole network"
    complain(f"sending {names}{when}; {who} can read it")
    play(senders, stop)
