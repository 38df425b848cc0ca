"""Logs as one JSON object a line, on standard error."""

import json
import logging
import os
import queue
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from logging.handlers import QueueHandler

from monitor.supervisor import Pulse, Supervisor

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}
_BLOCKED_S = 60.0


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
        } | {key: value for key, value in vars(record).items() if key not in _STANDARD}
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class _Dropping(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self.queue.put_nowait(record)


@contextmanager
def logging_lines(level: str, supervisor: Supervisor) -> Iterator[None]:
    """Lines go through a queue, since a blocked terminal or pipe must not hold up an alarm.

    Libraries log only warnings: httpx would otherwise name each webhook's URL.
    """
    lines: queue.Queue[logging.LogRecord] = queue.Queue(10_000)
    handler = _Dropping(lines)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level="WARNING", handlers=[handler])
    logging.getLogger("monitor").setLevel(level)
    # asyncio says this of nats-py at each refused attempt, twice a second.
    logging.getLogger("asyncio").addFilter(lambda it: "eof_received()" not in it.getMessage())
    with supervisor.threads({"writing the log's lines": partial(_write, lines)}, _BLOCKED_S):
        yield


def _write(lines: queue.Queue[logging.LogRecord], pulse: Pulse) -> None:
    while not (pulse.stopping and lines.empty()):
        pulse.beat()
        with suppress(OSError, queue.Empty):
            os.write(2, f"{lines.get(timeout=0.2).getMessage()}\n".encode())
