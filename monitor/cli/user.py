"""Manage users and their API tokens. Changes reach a running monitor at once."""

import getpass
import sys
from argparse import ArgumentParser, Namespace

from monitor.cli.console import say, say_table
from monitor.cli.options import add_config
from monitor.errors import EegmonError

_ACTIONS = {
    "add": "add a user; the password is asked for, or read from standard input",
    "password": "set a new password, and end the user's sessions",
    "remove": "remove a user, with their sessions and tokens",
    "token": "print a new API token with the user's role",
    "revoke": "revoke a token or session, by the id that `list` shows",
    "open": "once no user is left, turn login off from the monitor's next start",
    "list": "list users, tokens and sessions",
}


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    for name, meaning in _ACTIONS.items():
        action = actions.add_parser(name, help=meaning, description=meaning)
        if name not in ("list", "open"):
            action.add_argument("name", metavar="ID" if name == "revoke" else "NAME")
        if name == "add":
            roles = ("viewer", "clinician", "reviewer", "admin")
            action.add_argument("--role", choices=roles, required=True)
        if name == "token":
            action.add_argument("--label", default="", help="what it is for")
        add_config(action)


def run(args: Namespace) -> None:
    from monitor.config.file import load_config
    from monitor.storage.accounts import Accounts
    from monitor.storage.folder import DataFolder
    from monitor.storage.records import audit_command

    folder = DataFolder(load_config(args.config).server.data_dir)
    # A deployment's first user comes before its first start, and its config says where.
    is_first = args.action == "add" and args.config and not folder.is_used
    password = _password() if is_first else None
    (folder.prepare if is_first else folder.require)()
    accounts = Accounts(folder)
    with folder.explained():
        match args.action:
            case "list":
                users = accounts.read().users.values()
                say_table(("User", "Role"), [(user.name, user.role) for user in users])
                say("")
                say_table(("Id", "Kind", "User", "Created", "Label"), accounts.credentials())
                return
            case "add":
                accounts.add(args.name, args.role, _password() if password is None else password)
            case "password":
                accounts.set_password(args.name, _password())
            case "remove":
                accounts.remove(args.name)
                if not accounts.read().users:
                    say("Nobody can sign in now. Add a user, or see eegmon user open --help.")
            case "open":
                accounts.turn_login_off()
            case "token":
                say(accounts.issue(args.name, "token", args.label))
            case "revoke" if not accounts.revoke(args.name):
                raise EegmonError("there is no such token or session; see eegmon user list")
    subject = {} if args.action in ("revoke", "open") else {"user": args.name}
    audit_command(folder, f"user_{args.action}", None, **subject)
    if is_first:
        say(f"Done. This is the first user of a new data folder, {folder.path.resolve()}")
    elif args.action != "token":
        say(f"Done, for the eegmon whose data is in {folder.path.resolve()}")


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass()) != getpass.getpass("Again: "):
        raise EegmonError("the two passwords differ")
    return password
