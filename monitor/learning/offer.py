"""From a stay's marks to a model that is offered, or the reason why none is."""

from collections.abc import Sequence

from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.learning import wording
from monitor.learning.examples import Span, Stretch, clear_of, seizure_span
from monitor.learning.look_back import (
    MOST_SUGGESTIONS,
    Further,
    look_back,
    stored_stretches,
    suggestions,
)
from monitor.learning.method import teach
from monitor.learning.replay import Delays, Replay, lost
from monitor.learning.task import Answer, Task
from monitor.learning.wording import counted
from monitor.review.entries import Entry
from monitor.review.history import History
from monitor.storage.marks import Verdict
from monitor.storage.taught import Suggestion

_UNMARKED_PIECES, _PIECE_S = 40, 45
_ENOUGH_TO_LEAVE_OUT = 3
_MOST_FOLDS = 5
_MOST_ALARMING_SHARE = 1 / 3


def learn_stay(task: Task) -> Answer:
    history, general = task.history, Model(task.general)
    terms = general.info.terms(task.sensitivity, history.age_years)
    from_t, to_t = history.archive.extent(history.stay) or (0, 0)
    events = [entry for entry in history.entries() if not entry.is_care]
    marked = _marked(history, task.verdicts, general)
    if not marked:
        raise EegmonError("no mark has EEG that is still stored and can be assessed at its onset")
    pieces = _unmarked_pieces(history, events, from_t, to_t)
    unmarked = list(stored_stretches(history, pieces, general))

    def taught_by(verdicts: Sequence[Verdict]) -> Model:
        stretches = [stretch for verdict in verdicts for stretch in marked[verdict]]
        return teach([*stretches, *unmarked], general, history.stay)

    # A seizure that is too short to teach must still not be lost.
    verdicts = [
        it for it in dict.fromkeys(task.verdicts) if it in marked or _is_stored(history, it)
    ]
    replay, taught = Replay(history, task.sensitivity), taught_by(list(marked))
    before, after = replay.delays(general, verdicts), replay.delays(taught, verdicts)
    so_far = replay.delays(Model(task.turned_on), verdicts) if task.turned_on else before
    summary = [f"On the marks that taught it: {wording.figures(before, so_far, after)}."]

    left_out: Delays = {}
    for fold in _folds(list(marked)):
        left_out |= replay.delays(taught_by([it for it in marked if it not in fold]), fold)
    if left_out:
        figures = wording.figures(before, so_far, left_out)
        summary.append(f"On marks left out of its teaching: {figures}.")
    if unused := len(set(task.verdicts) - set(marked)):
        summary.append(
            f"{counted(unused, 'mark')} taught nothing: too short, too near a seizure, "
            "or with no usable EEG stored at the onset."
        )

    further, found = Further([], 0), tuple[Suggestion, ...]()
    if any(it.seizure for it in marked):
        further = look_back(history, events, taught, terms, to_t)
        everything = [*(stretch for own in marked.values() for stretch in own), *unmarked]
        found = suggestions(history, further, everything, general)
        summary.append(_about_further(further))

    if why := _why_not(before, so_far, after, further):
        return Answer((f"Not offered: {why}.", *summary), None, found)
    return Answer(tuple(summary), taught.content, found)


def _marked(
    history: History, verdicts: Sequence[Verdict], general: Model
) -> dict[Verdict, list[Stretch]]:
    """Where a seizure and an artifact are marked on the same EEG, it is a seizure."""
    seizures = [(it.onset_t, it.end_t) for it in verdicts if it.seizure]
    marked = {}
    for it in verdicts:
        spans = (
            [seizure_span(it.onset_t, it.end_t)]
            if it.seizure
            else clear_of(Span("background", it.onset_t, it.end_t), seizures)
        )
        stretches = list(stored_stretches(history, spans, general))
        if any(stretch.onset() if it.seizure else stretch for stretch in stretches):
            marked[it] = stretches
    return marked


def _unmarked_pieces(
    history: History, events: Sequence[Entry], from_t: int, to_t: int
) -> list[Span]:
    """Spread evenly over the EEG that is still stored."""
    free = clear_of(Span("unmarked", from_t, to_t), [(it.onset_t, it.end_t) for it in events])
    pieces = [
        Span("unmarked", t, min(t + _PIECE_S, span.to_s))
        for span in free
        for t, _ in history.archive.times(history.stay, int(span.from_s), int(span.to_s))[
            ::_PIECE_S
        ]
        if t < history.unconfirmed_from_t
    ]
    return pieces[:: -(-len(pieces) // _UNMARKED_PIECES) or 1]


def _is_stored(history: History, verdict: Verdict) -> bool:
    return bool(history.archive.times(history.stay, int(verdict.onset_t), int(verdict.end_t) + 1))


def _folds(verdicts: Sequence[Verdict]) -> list[list[Verdict]]:
    """Only of a kind of mark that has enough to spare some."""
    kinds = ([it for it in verdicts if it.seizure == seizure] for seizure in (True, False))
    enough = [kind for kind in kinds if len(kind) >= _ENOUGH_TO_LEAVE_OUT]
    folds = ([it for kind in enough for it in kind[at::_MOST_FOLDS]] for at in range(_MOST_FOLDS))
    return [fold for fold in folds if fold]


def _about_further(further: Further) -> str:
    count, within = len(further.spans), f"in {wording.length(further.seconds)} of stored EEG"
    if not count:
        return f"Finds no new event {within}."
    which = "it" if count == 1 else "them"
    which = f"the {MOST_SUGGESTIONS} most alike" if count > MOST_SUGGESTIONS else which
    return (
        f"Finds {counted(count, 'more event')} {within}, "
        f"adding alarms on {further.share:.1%} of it: review {which}."
    )


def _why_not(general: Delays, so_far: Delays, taught: Delays, further: Further) -> str | None:
    if count := len({*lost(general, taught), *lost(so_far, taught)}):
        return f"it would lose {counted(count, 'confirmed seizure')}"
    if further.share > _MOST_ALARMING_SHARE:
        return (
            f"it would alarm on {further.share:.0%} of the EEG that raised no alarm. "
            "Check the marks, and review the events that it found"
        )
    quiet = [it for it in taught if not it.seizure and taught[it] is None]
    drops = any(general[it] is not None or so_far[it] is not None for it in quiet)
    gains = lost(taught, general) or wording.sooner_s(general, taught) > 0 or further.spans
    return None if drops or gains else "on this EEG it does no better than the general model"
