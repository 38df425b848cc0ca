"""Find seizures in a recording, or in each one under a folder."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.console import complain, progress_bar, say, warn
from monitor.cli.options import add_model, add_read_options, read_options
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.detection.model import Model


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_model(parser)
    parser.add_argument(
        "--report", action="store_true", help="also write an HTML report for each recording"
    )
    add_read_options(parser)


def run(args: Namespace) -> int:
    from monitor.detection.model import Model
    from monitor.files.events import output_stem
    from monitor.files.open import find_recordings

    paths = find_recordings(args.path)
    if not paths:
        raise EegmonError(f"{args.path} holds no recordings")
    model, root = Model(args.model), args.path if args.path.is_dir() else args.path.parent
    if lesson := model.info.lesson:
        warn(f'{args.model} is only for the child "{lesson.child}"')
    written: dict[Path, Path] = {}
    for path in paths:
        stem = args.out / path.parent.relative_to(root) / output_stem(path)
        stem = stem.with_name(f"{stem.name}_{path.suffix[1:]}") if stem in written else stem
        try:
            _detect(path, stem, model, args)
            written[stem] = path
        except (EegmonError, OSError) as error:
            complain(str(error) if str(path) in str(error) else f"{path}: {error}")
    return int(len(written) < len(paths))


def _detect(path: Path, stem: Path, model: "Model", args: Namespace) -> None:
    from monitor.files.open import open_eeg
    from monitor.review.analysis import Analysis

    events, scores = Path(f"{stem}_events.tsv"), Path(f"{stem}_scores.tsv")
    if events.exists() and not scores.exists():
        raise EegmonError(f"{events} exists and is not eegmon's own output; choose another --out")
    recording, montage = open_eeg(path, read_options(args))
    for warning in recording.warnings:
        warn(f"{path}: {warning}")
    analysis = Analysis(recording, montage, model, args.sensitivity)
    with progress_bar(path.name, recording.duration_s) as advance:
        analysis.write(stem, args.report, advance)
    count, unassessed_s = len(analysis.found.seizures), analysis.seconds - analysis.assessed_s
    if not analysis.assessed_s:
        say(f"{path}: cannot assess: {analysis.cause or 'it is shorter than a second'}")
        return
    rest = f"; {unassessed_s} s more could not be assessed" if unassessed_s else ""
    say(
        f"{path}: {count} seizure{'s' * (count != 1)} in {analysis.assessed_s} s of EEG{rest}; see {stem}_*"
    )
