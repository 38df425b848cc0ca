"""One stay being learned, in a process of its own and far below the beds in priority."""

import hashlib
import logging
import threading
from collections.abc import Callable
from typing import TypeVar

from monitor.errors import EegmonError
from monitor.learning.jobs import check, learn
from monitor.learning.task import Answer, Task
from monitor.supervisor import Pool
from monitor.worker import Worker, WorkerStoppedError

log = logging.getLogger(__name__)

LONGEST_S = 1800.0
AT_ONCE = 3
_NICENESS = 10

_Result = TypeVar("_Result")


class LearningJob:
    def __init__(self, task: Task, pool: Pool, now_s: float) -> None:
        self._worker: Worker | None = None
        self._stopped = False
        self.started_s = now_s
        self.unsafe: str | None = None
        """The SHA-256 of the model that is on, once that is found to lose a confirmed seizure."""
        self._future = pool.submit(self._answer_or_excuse, task)

    @property
    def answer(self) -> Answer | None:
        return self._future.result() if self._future.done() else None

    def stop(self) -> None:
        self._stopped = True
        if self._worker:
            self._worker.kill()

    def _answer_or_excuse(self, task: Task) -> Answer:
        try:
            if task.turned_on and self._ask(check, task):
                self.unsafe = hashlib.sha256(task.turned_on).hexdigest()
            return self._ask(learn, task)
        except EegmonError as error:
            return Answer((f"Nothing was learned: {error}.",))
        except Exception:
            log.exception("learning failed")
            return Answer(("Nothing was learned: it failed, and the log says why.",))

    def _ask(self, job: Callable[[Task], _Result], task: Task) -> _Result:
        self._worker = worker = Worker(_NICENESS)
        too_long = threading.Timer(0 if self._stopped else LONGEST_S / 2, self.stop)
        too_long.start()
        try:
            return worker.call(job, task)
        except WorkerStoppedError:
            why = "the machine was too busy" if self._stopped else "its process stopped"
            raise EegmonError(why) from None
        finally:
            too_long.cancel()
            worker.close()
