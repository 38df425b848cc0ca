"""Delivery to one webhook, on a thread of its own: at least once, and in order for each alarm."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import httpx

from monitor.alarms.alarm import PRIORITIES, AlarmEvent
from monitor.notify.message import Webhook, request_for

log = logging.getLogger(__name__)

TIMEOUT_S = 5.0
FAILING_AFTER_S = 10.0
_URGENT_S, _GIVE_UP_S = 600, 86_400
_PROBE_EVERY_S = 30.0
_GONE = 410


@dataclass(frozen=True)
class Outcome:
    """`problem` is None for a delivery."""

    problem: str | None = None
    status: int | None = None
    retry_after_s: float = 0.0


def attempt(client: httpx.Client, webhook: Webhook, event: AlarmEvent) -> Outcome:
    body, headers = request_for(webhook, event)
    try:  # as a stream, so that the answer's body is never read
        with client.stream("POST", webhook.url, content=body, headers=headers) as response:
            status, retry_after = response.status_code, response.headers.get("retry-after", "")
    except httpx.HTTPError as error:
        return Outcome("no answer" if isinstance(error, httpx.TimeoutException) else _reason(error))
    wait_s = int(retry_after[:6]) if retry_after.isdecimal() else 5 if status == 429 else 0
    return Outcome(None if 200 <= status < 300 else f"HTTP {status}", status, wait_s)


def new_client() -> httpx.Client:
    return httpx.Client(timeout=TIMEOUT_S, follow_redirects=False)


def retry_delay_s(failures: int, age_s: float, retry_after_s: float) -> float:
    longest_s = 15.0 if age_s < _URGENT_S else 300.0
    return min(longest_s, max(retry_after_s, 0.5 * 2.0 ** min(failures - 1, 20)))


def _reason(error: httpx.HTTPError) -> str:
    return "its certificate is not trusted" if "CERTIFICATE" in str(error) else "no connection"


@dataclass
class _Line:
    """The undelivered events of one alarm."""

    events: deque[AlarmEvent] = field(default_factory=deque)
    due: float = 0.0
    failures: int = 0
    since: float = field(default_factory=time.monotonic)


class Courier:
    def __init__(self, webhook: Webhook, settled: Callable[[int], None]) -> None:
        self.webhook, self._settled = webhook, settled
        self._lines: dict[str, _Line] = {}
        self._changed = threading.Condition()
        self._closed = self._disabled = False
        self._trouble: tuple[float, str] | None = None
        self._thread = threading.Thread(
            target=self._run, name=f"webhook {webhook.name}", daemon=True
        )

    def start(self) -> None:
        self._thread.start()

    def send(self, event: AlarmEvent) -> None:
        with self._changed:
            self._lines.setdefault(event.alarm.id, _Line()).events.append(event)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join(0.5)

    @property
    def depth(self) -> int:
        with self._changed:
            return sum(len(line.events) for line in self._lines.values())

    @property
    def problem(self) -> str | None:
        if self._disabled:
            return "it answered 410 Gone, and is off until the monitor restarts"
        trouble = self._trouble
        return trouble[1] if trouble and time.monotonic() - trouble[0] >= FAILING_AFTER_S else None

    def _run(self) -> None:
        while not (self._closed or self._disabled):
            try:
                self._serve()
            except Exception as error:  # only its kind is logged: its text may hold the URL
                log.error(
                    "webhook sender failed",
                    extra={"webhook": self.webhook.name, "error": type(error).__name__},
                )
                self._note("its sender has failed; see the log")
                time.sleep(TIMEOUT_S)

    def _serve(self) -> None:
        probe_at = 0.0
        with new_client() as client:
            while not (self._closed or self._disabled):
                if line := self._next_due(probe_at):
                    self._deliver(client, line)
                elif time.monotonic() >= probe_at and not (self._lines or self._closed):
                    self._probe()
                    probe_at = time.monotonic() + (2 if self._trouble else _PROBE_EVERY_S)

    def _next_due(self, probe_at: float) -> _Line | None:
        """The most urgent line that is due, or None after waiting for one."""
        with self._changed:
            now = time.monotonic()
            if due := [line for line in self._lines.values() if line.due <= now]:
                return min(due, key=_urgency)
            if not self._closed:
                self._changed.wait(
                    min((it.due for it in self._lines.values()), default=probe_at) - now
                )
        return None

    def _deliver(self, client: httpx.Client, line: _Line) -> None:
        event = line.events[0]
        outcome = attempt(client, self.webhook, event)
        now = time.monotonic()
        self._disabled = outcome.status == _GONE
        if outcome.problem and not line.failures:
            log.warning(
                "webhook failed", extra={"webhook": self.webhook.name, "problem": outcome.problem}
            )
        with self._changed:
            if outcome.problem and now - line.since < _GIVE_UP_S:
                line.failures += 1
                line.due = now + retry_delay_s(
                    line.failures, now - line.since, outcome.retry_after_s
                )
            else:
                if outcome.problem:
                    log.error(
                        "webhook given up", extra={"webhook": self.webhook.name, "seq": event.seq}
                    )
                self._settled(line.events.popleft().seq)
                line.failures, line.since = 0, now
                if not line.events:
                    del self._lines[event.alarm.id]
            # A success does not make up for another alarm that is still being refused.
            if outcome.problem or not any(other.failures for other in self._lines.values()):
                self._note(outcome.problem)

    def _probe(self) -> None:
        """With nothing to send, find out whether anything would get through."""
        try:
            socket.create_connection(self.webhook.address, 1.0).close()
        except (OSError, UnicodeError):
            self._note("no connection")
        else:
            self._note(None)

    def _note(self, problem: str | None) -> None:
        since = self._trouble[0] if self._trouble else time.monotonic()
        self._trouble = None if problem is None else (since, problem)


def _urgency(line: _Line) -> tuple[bool, int, float]:
    alarm = line.events[0].alarm
    return alarm.category != "physiological", -PRIORITIES.index(alarm.priority), line.due
