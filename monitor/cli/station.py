"""Run the central station over many monitors, or manage their credentials."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.console import say
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.config.settings import Config

_ACTIONS = {
    "enroll": "make a monitor's credential, without which it cannot join",
    "revoke": "make a monitor's credential worthless",
    "cluster": "write a folder for each node that [broker] url lists",
}


def add_arguments(parser: ArgumentParser) -> None:
    _add_config(parser, None)
    actions = parser.add_subparsers(dest="action")
    for name, meaning in _ACTIONS.items():
        action = actions.add_parser(name, help=meaning, description=meaning)
        if name == "cluster":
            action.add_argument("target", type=Path, metavar="DIR")
        else:
            action.add_argument("name", metavar="NAME", help="as under the monitor's [station]")
        if name == "enroll":
            action.add_argument("--out", type=Path, metavar="FILE", help="default: NAME.pem")
        _add_config(action, SUPPRESS)


def _add_config(parser: ArgumentParser, default: str | None) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", default=default, help="the station's TOML config"
    )


def run(args: Namespace) -> None:
    from monitor.cli.logs import logging_lines
    from monitor.config.file import load_config
    from monitor.supervisor import Supervisor

    config = load_config(args.config)
    if args.action:
        _manage(args, config)
        return
    from monitor.web.station.server import serve_station

    supervisor = Supervisor()
    with logging_lines("INFO", supervisor):
        serve_station(config, supervisor, lambda address: say(f"The dashboard is at {address}"))


def _manage(args: Namespace, config: "Config") -> None:
    from monitor.station.credentials import Credentials
    from monitor.station.nats_config import write_cluster
    from monitor.station.service import check_config
    from monitor.storage.folder import DataFolder
    from monitor.storage.records import audit_command

    check_config(config)
    folder = DataFolder(config.server.data_dir)
    credentials, urls = Credentials(folder), config.broker.url if config.broker else ()
    target = _new_credential_file(args) if args.action == "enroll" else None
    may_be_first = args.config and args.action != "revoke"
    (folder.prepare if may_be_first else folder.require)()
    with folder.explained():
        folder.claim_for("station")
    if args.action == "cluster":
        for node in write_cluster(args.target, urls, credentials):
            say(f"In {node}, run: nats-server --config nats.conf")
        return
    if target:
        earlier = credentials.users() if credentials.exist else {}
        credentials.enroll(args.name, target)
        say(f"Wrote {target}. It is a secret: move it to that monitor, and there, under [station],")
        say(f'set name = "{args.name}" and credential = "{target.name}".')
        say("Until it joins, the station shows it as lost.")
        if args.name in earlier:
            say(f"The earlier credential is revoked: {args.name} is cut off until it has this one.")
    else:
        credentials.revoke(args.name)
        say(f"The credential of {args.name} is revoked.")
    if urls:
        say("For this to take effect, run `eegmon station cluster` again, and reload each node.")
    audit_command(folder, f"monitor_{args.action}", None, monitor=args.name)


def _new_credential_file(args: Namespace) -> Path:
    from monitor.config.broker import MONITOR_NAME, NAME_RULE

    if not MONITOR_NAME.fullmatch(args.name):
        raise EegmonError(NAME_RULE)
    target: Path = args.out or Path(f"{args.name}.pem")
    if target.exists():
        raise EegmonError(f"{target} exists already; name a new file with --out")
    if not target.parent.is_dir():
        raise EegmonError(f"{target.parent} is not a folder")
    return target
