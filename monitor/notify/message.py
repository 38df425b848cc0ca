"""A webhook's settings, and the signed request that it is sent."""

import base64
import binascii
import hashlib
import hmac
import html
import json
import time
from dataclasses import asdict, dataclass, field
from typing import Literal
from urllib.parse import urlsplit

from monitor.alarms.alarm import PRIORITIES, Alarm, AlarmEvent, Priority

Format = Literal["json", "text", "chat"]


@dataclass(frozen=True)
class Webhook:
    """`name` is for logs and alarms, since a URL can itself be a secret."""

    name: str
    url: str = field(repr=False)
    key: bytes | None = field(repr=False)
    format: Format = "json"
    beds: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    min_priority: Priority = "low"

    def wants(self, bed: str | None, kind: str, priority: Priority) -> bool:
        """An alarm of the whole monitor concerns every bed."""
        return (
            (not self.beds or bed is None or bed in self.beds)
            and (not self.kinds or kind in self.kinds)
            and PRIORITIES.index(priority) >= PRIORITIES.index(self.min_priority)
        )

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)


def signing_key(secret: str) -> bytes:
    try:
        text = secret.removeprefix("whsec_")
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except (binascii.Error, ValueError):
        key = b""
    if len(key) < 16:
        raise ValueError(
            "the secret must be whsec_ and at least 16 bytes in base64; `eegmon webhook secret` makes one"
        )
    return key


def request_for(webhook: Webhook, event: AlarmEvent) -> tuple[bytes, dict[str, str]]:
    """The body and headers, as Standard Webhooks has them. The id is the same on every attempt."""
    body, content_type = _body(webhook.format, event)
    message_id, now = f"msg_{event.alarm.id}_{event.seq}", str(int(time.time()))
    headers = {"content-type": content_type, "webhook-id": message_id, "webhook-timestamp": now}
    if webhook.key:
        digest = hmac.digest(webhook.key, f"{message_id}.{now}.".encode() + body, hashlib.sha256)
        headers["webhook-signature"] = f"v1,{base64.b64encode(digest).decode()}"
    return body, headers


def _body(form: Format, event: AlarmEvent) -> tuple[bytes, str]:
    if form == "text":
        return _sentence(event.alarm).encode(errors="replace"), "text/plain; charset=utf-8"
    content = {
        "type": event.change,
        "timestamp": event.at,
        "seq": event.seq,
        "data": asdict(event.alarm),
    }
    if form == "chat":  # chat tools read <...> and @name as commands
        content = {"text": html.escape(_sentence(event.alarm), quote=False).replace("@", "@\u200b")}
    return json.dumps(content).encode(), "application/json"


def _sentence(alarm: Alarm) -> str:
    status = {
        "active": f"{alarm.priority.upper()}{', UNANSWERED' if alarm.escalated else ''}",
        "acknowledged": "acknowledged",
        "latched": "over, not acknowledged",
        "ended": "ended",
    }[alarm.state]
    return " ".join(f"[{status}] {alarm.bed or 'eegmon'}: {alarm.title}. {alarm.message}".split())
