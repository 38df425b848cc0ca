"""Logs as one JSON object a line, on standard error."""

import json
import logging
import os
import queue
import threading
from contextlib import suppress
from datetime import UTC, datetime
from logging.handlers import QueueHandler

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}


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


def start_logging(level: str) -> None:
    """Lines go through a queue, since a blocked terminal or pipe must not hold up an alarm.

    Libraries log only warnings: httpx would otherwise name each webhook's URL.
    """
    lines: queue.Queue[logging.LogRecord] = queue.Queue(10_000)
    handler = _Dropping(lines)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level="WARNING", handlers=[handler])
    logging.getLogger("monitor").setLevel(level)
    threading.Thread(target=_write, args=(lines,), name="log", daemon=True).start()


def _write(lines: queue.Queue[logging.LogRecord]) -> None:
    while True:
        with suppress(OSError):
            os.write(2, f"{lines.get().getMessage()}\n".encode())
