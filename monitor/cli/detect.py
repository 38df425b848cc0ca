"""Find seizures, spikes and patterns in a recording, or in each one under a folder."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import cache
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from monitor.cli.console import complain, plain, progress_bar, say, warn
from monitor.cli.options import (
    add_age,
    add_gestation,
    add_model,
    add_read_options,
    model_for_files,
    read_options,
)
from monitor.errors import EegmonError

if TYPE_CHECKING:
    from monitor.detection.model import Model
    from monitor.review.analysis import Analysis
    from monitor.review.basis import Basis
    from monitor.review.tables import Outline

_FAILED, _UNRELIABLE = 1, 3
"""Exit statuses. A wrong command line has 2."""


_Done = tuple[int, "Outline"]


class _Job(NamedTuple):
    path: Path
    stem: Path
    args: Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_model(parser)
    parser.add_argument(
        "--report", action="store_true", help="also write an HTML report for each recording"
    )
    parser.add_argument(
        "--trends", action="store_true", help="also write each recording's trends as a table"
    )
    add_age(parser)
    add_gestation(parser)
    add_read_options(parser)


def run(args: Namespace) -> int:
    from monitor.cores import on_every_core
    from monitor.files.finding import find_recordings, is_folder
    from monitor.system import usable_cores

    paths = find_recordings(args.path)
    if not paths:
        raise EegmonError(f"{args.path} holds no recordings")
    model, jobs = model_for_files(args), _jobs(paths, args)
    if len(jobs) == 1 or usable_cores() == 1:
        done = [_do(job, model) for job in jobs]
    else:
        done = []
        with on_every_core(_do_apart, jobs) as results:
            for outcome, out, errors in results:
                print(errors, end="", file=sys.stderr, flush=True)
                print(out, end="", flush=True)
                done.append(outcome)
    if is_folder(args.path):
        _write_cohort([outline for _, outline in done], args.out)
    statuses = [status for status, _ in done]
    return _FAILED if _FAILED in statuses else max(statuses)


def _write_cohort(outlines: "list[Outline]", out: Path) -> None:
    from monitor.files.atomic import write_whole
    from monitor.review.tables import format_patients, format_recordings

    tables = {"recordings.tsv": format_recordings, "patients.tsv": format_patients}
    for name, table in tables.items():
        write_whole(out / name, table(outlines).encode(errors="replace"))
    print(
        f"All in one table: {' and '.join(plain(out / name) for name in tables)}", file=sys.stderr
    )


def _jobs(paths: list[Path], args: Namespace) -> list[_Job]:
    """Of recordings with one name, the later ones have their suffix in it."""
    from monitor.files.events import output_stem
    from monitor.files.finding import is_folder, suffix_of

    root = args.path if is_folder(args.path) else args.path.parent
    jobs: dict[Path, _Job] = {}
    for path in paths:
        stem = args.out / path.parent.relative_to(root) / output_stem(path)
        while stem in jobs:
            stem = stem.with_name(f"{stem.name}_{suffix_of(path)[1:]}")
        jobs[stem] = _Job(path, stem, args)
    return list(jobs.values())


def _do_apart(job: _Job) -> tuple[_Done, str, str]:
    """In a process of its own. What it has to say is kept, so that files are told of in order."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as errors:
        done = _do(job, _model_at(job.args.model), shows_progress=False)
    return done, out.getvalue(), errors.getvalue()


@cache
def _model_at(path: Path | None) -> "Model":
    from monitor.detection.model import Model

    return Model(path)


def _do(job: _Job, model: "Model", shows_progress: bool = True) -> _Done:
    try:
        return _detect(job, model, shows_progress)
    except (EegmonError, OSError) as error:
        complain(str(error) if str(job.path) in str(error) else f"{job.path}: {error}")
        return _FAILED, replace(_outline_of(job), problem=str(error).replace(f"{job.path}: ", ""))


def _outline_of(job: _Job) -> "Outline":
    """A recording that names no patient is one of its own, even if another has its name."""
    from monitor.review.tables import Outline
    from monitor.training.dataset import named_patient

    name = job.path.relative_to(job.args.path).as_posix()
    return Outline(name, named_patient(job.path) or job.stem.relative_to(job.args.out).as_posix())


def _detect(job: _Job, model: "Model", shows_progress: bool) -> _Done:
    from monitor.files.events import has_marks_of_review
    from monitor.files.open import open_eeg
    from monitor.review.analysis import Analysis
    from monitor.review.tables import totals_of

    path, stem, args = job
    events, scores = Path(f"{stem}_events.tsv"), Path(f"{stem}_scores.tsv")
    if has_marks_of_review(events):
        raise EegmonError(f"{events} holds marks that were made in review; choose another --out")
    if events.exists() and not scores.exists():
        raise EegmonError(f"{events} exists and is not eegmon's own output; choose another --out")
    recording, montage = open_eeg(path, read_options(args))
    for warning in recording.warnings:
        warn(f"{path}: {warning}")
    analysis = Analysis(recording, montage, model, args.sensitivity)
    if shows_progress:
        with progress_bar(path.name, recording.duration_s) as advance:
            analysis.run(args.trends, args.report, advance)
    else:
        analysis.run(args.trends, args.report)
    analysis.write(stem, args.trends)
    for damage in recording.damage:
        complain(f"{path}: damaged: {damage}")
    summary = _summary(len(analysis.found.seizures), analysis.basis, _also(analysis))
    say(f"{path}: {summary}; see {stem}_*")
    basis = analysis.basis
    status = _FAILED if recording.damage else 0 if basis.is_reliable else _UNRELIABLE
    totals = totals_of(analysis.record, analysis.patterns, basis.seconds, analysis.searched_s)
    problem = ". ".join((*basis.losses(), *basis.warnings))
    return status, replace(_outline_of(job), is_reliable=not status, problem=problem, totals=totals)


def _also(analysis: "Analysis") -> str:
    from monitor.patterns import words
    from monitor.patterns.found import REPEATING, SPIKE, STATES

    also = []
    for key in REPEATING:
        if total_s := sum(it.duration_s for it in analysis.patterns if (it.kind, it.side) == key):
            also.append(f"{words.name_of(*key)} for {total_s:.0f} s")
    for state in dict.fromkeys((it.kind, it.side) for it in analysis.patterns if it.kind in STATES):
        own = [it for it in analysis.patterns if (it.kind, it.side) == state]
        total_s = sum(it.duration_s for it in own)
        also.append(
            f"{words.name_of(*state)} for {total_s:.0f} s (first at {own[0].onset_s:.0f} s)"
        )
    if spikes := sum(found.kind == SPIKE for found in analysis.patterns):
        also.append(f"{spikes} spike{'s' * (spikes != 1)}")
    if analysis.heartbeat_s:
        also.append(words.HEARTBEAT)
    said = f". {words.sentence(analysis.age)}"
    said += f". Also found: {', '.join(also)}" if also else ""
    return said if analysis.searched_s else f"{said}. {words.sentence(words.NOT_SEARCHED)}"


def _summary(seizures: int, basis: "Basis", also: str) -> str:
    if not seizures and basis.is_next_to_nothing:
        return f"cannot assess: {'. '.join(basis.losses()) or 'it is shorter than a second'}"
    found = f"{seizures} seizure{'s' * (seizures != 1)} in {basis.assessed_s} s of EEG"
    if unassessed_s := basis.seconds - basis.assessed_s:
        found += f"; {unassessed_s} s more could not be assessed"
    incomplete = "".join(f". INCOMPLETE: {loss}" for loss in basis.losses())
    warned = ", but mind the warning" if basis.warnings else ""
    return f"{found} ({basis.time}; {basis.head}){warned}{also}{incomplete}"
