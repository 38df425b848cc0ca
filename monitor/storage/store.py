"""All that a running monitor or station stores, opened and closed together."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from monitor.storage.accounts import Accounts
from monitor.storage.admission_notes import AdmissionNotes
from monitor.storage.archive import Archive
from monitor.storage.damage import despite_damage, folders_set_aside
from monitor.storage.folder import DataFolder
from monitor.storage.journal import Journal
from monitor.storage.recorder import Recorder
from monitor.storage.records import Records
from monitor.storage.room import least_free_bytes
from monitor.storage.schema import LOG, SIGNALS
from monitor.storage.unended import Unended
from monitor.storage.writer import Writer
from monitor.supervisor import Supervisor

_LOG_BACKLOG = 200_000
_SIGNAL_BACKLOG_BYTES = 128 * 2**20
_SIGNAL_GATHER_S = 0.25

_Built = TypeVar("_Built")


class Store:
    def __init__(
        self, folder: DataFolder, monitor: str, supervisor: Supervisor, kept_by: str = "monitor"
    ) -> None:
        folder.set_damage_aside()
        folder.prepare()
        folder.claim_for(kept_by)
        folder.refresh_settings_copy()  # a backup, or a folder of release 0.1.0, has none yet
        self.folder = folder
        self.set_aside = folders_set_aside(folder.path)
        self._log = Writer(folder, LOG, supervisor, _LOG_BACKLOG)
        self.signals_writer = Writer(
            folder,
            SIGNALS,
            supervisor,
            _SIGNAL_BACKLOG_BYTES,
            _SIGNAL_GATHER_S,
            least_free_bytes(folder),
        )
        try:
            self.journal = Journal(folder, self._log, monitor)
            self.unended = Unended(folder, self.journal)
        except BaseException:
            self._log.close()
            self.signals_writer.close()
            raise
        self.records = Records(folder, self._log, self.journal)
        self.admission_notes = AdmissionNotes(folder)
        self.accounts = Accounts(folder)
        self.archive = Archive(folder)
        self.recorder = Recorder(self.signals_writer)

    @property
    def problem(self) -> str | None:
        if self.folder.is_stand_in:
            return "the disk was full at the start, so nothing is kept; make room, and restart"
        if problem := self._log.problem:
            return f"alarms are delivered, but not stored yet: {problem}"
        return (
            self.signals_writer.problem
            and f"EEG is monitored, but not stored: {self.signals_writer.problem}"
        )

    @property
    def dropped_writes(self) -> int:
        return self._log.dropped + self.signals_writer.dropped

    def flush_log(self) -> None:
        self._log.flush(1.0)

    def close(self) -> None:
        if self.journal.close():
            self.admission_notes.remove()
        self.signals_writer.close()


def start_on(
    folder: DataFolder,
    monitor: str,
    supervisor: Supervisor,
    kept_by: str,
    build: Callable[[Store], _Built],
) -> _Built:
    """Open the store and build on it; and again, if that meets a damaged database."""

    def start() -> _Built:
        with ExitStack() as on_failure:
            store = Store(folder, monitor, supervisor, kept_by)
            on_failure.callback(store.close)
            built = build(store)
            on_failure.pop_all()
        return built

    with folder.explained():
        return despite_damage(start)
