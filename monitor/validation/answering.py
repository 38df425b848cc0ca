"""A reader's answer to a stretch, as marks in the stay's record."""

import secrets
from collections.abc import Sequence

from monitor.eeg.spans import Times, overlap, uncovered
from monitor.errors import EegmonError
from monitor.record.mark import Mark, MarkKind
from monitor.review.history import History
from monitor.review.marking import checked
from monitor.storage.stretches import Stretch, Stretches


def answer(
    history: History,
    stretch: Stretch,
    seizures: Sequence[Times],
    is_unsure: bool,
    who: str,
    at: str,
) -> None:
    """A seizure may reach beyond the stretch. The rest of the stretch is background, or in doubt.

    What the reader has judged before stands: they could not see that mark here.
    """

    def mark(kind: MarkKind, times: Times) -> Mark:
        mark_id = secrets.token_hex(8)
        return Mark(mark_id, history.stay, kind, *times, "", None, who, at, stretch=stretch.id)

    span = stretch.from_t, stretch.to_t
    if not all(overlap(times, span) for times in seizures):
        raise EegmonError("a seizure must lie at least partly in the stretch")
    marks = [checked(mark("seizure", times), history, None) for times in seizures]
    own = [it.times for it in history.marks.of(history.stay) if it.who == who and it.is_verdict]
    for recorded in history.timeline.recorded([span]):
        rest = uncovered(*recorded, [*seizures, *own])
        marks += [mark("unsure" if is_unsure else "background", times) for times in rest]
    Stretches(history.folder).answer(stretch, who, at, marks)
