"""Open a recording in the review page, with its trends, seizures and patterns, and mark it."""

import secrets
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from monitor.cli.console import say, warn
from monitor.cli.options import (
    add_age,
    add_gestation,
    add_model,
    add_read_options,
    model_for_files,
    read_options,
    within,
)
from monitor.errors import EegmonError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="FILE")
    parser.add_argument("--port", type=within(int, 0, 65535), default=8751, metavar="P")
    add_model(parser)
    add_age(parser)
    add_gestation(parser)
    add_read_options(parser)


def run(args: Namespace) -> int:
    from monitor.config.settings import ServerConfig
    from monitor.files.finding import is_folder, main_file
    from monitor.files.open import open_eeg
    from monitor.review.importer import check_room
    from monitor.storage.folder import DataFolder
    from monitor.viewer.viewing import Viewing
    from monitor.web.file_app import serve_file
    from monitor.web.server import address_of, bind, prepare

    if is_folder(args.path):
        raise EegmonError(f"{args.path} is a folder; name one recording")
    recording, montage = open_eeg(args.path, read_options(args))
    for warning in recording.warnings:
        warn(f"{args.path}: {warning}")
    model = model_for_files(args)
    settings = ServerConfig(port=args.port)
    prepare(settings)
    with bind(settings) as listener, tempfile.TemporaryDirectory(prefix="eegmon-view-") as copy:
        folder = DataFolder(Path(copy))
        check_room(folder, montage, recording.duration_s)
        folder.prepare()
        path = main_file(args.path).absolute()
        viewing = Viewing(path, recording, montage, model, args.sensitivity, folder)

        token = secrets.token_urlsafe(24)

        def ready() -> None:
            say(f"The recording is at {address_of(settings, listener)}/?token={token}")
            say(f"Patient: {viewing.age}")
            say(f"Marks are saved in {viewing.history.labels.path}. Ctrl-C closes it.")

        with viewing.read_in_background():
            serve_file(viewing, listener, token, ready)
    return int(viewing.is_damaged)
