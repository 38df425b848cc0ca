"""A webhook: signed requests, as Standard Webhooks has them."""

import base64
import binascii
import hashlib
import hmac
import html
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from monitor.notify.destination import Delivery, Destination, Filter, Outcome
from monitor.notify.endpoint import Endpoint
from monitor.notify.page import page_text

Format = Literal["json", "text", "chat"]


class Webhook(Destination):
    fault = "webhook_failing"

    def __init__(
        self,
        name: str,
        url: str,
        key: bytes | None,
        form: Format,
        wanted: Filter,
        ca_file: Path | None,
    ) -> None:
        self.name, self.address, self.filter = name, url, wanted
        self._key, self._form = key, form
        self._endpoint = Endpoint(url, ca_file)

    async def send(self, delivery: Delivery) -> Outcome:
        body, content_type = _body(self._form, delivery)
        headers = self._signed(delivery, body) | {"content-type": content_type}
        return await self._endpoint.post(body, headers)

    async def probe(self) -> Outcome:
        return await self._endpoint.probe()

    def _signed(self, delivery: Delivery, body: bytes) -> dict[str, str]:
        """The id is the same on every attempt."""
        message_id = f"msg_{delivery.event.key}"
        now = str(int(delivery.wall_s))
        headers = {"webhook-id": message_id, "webhook-timestamp": now}
        if self._key:
            digest = hmac.digest(self._key, f"{message_id}.{now}.".encode() + body, hashlib.sha256)
            headers["webhook-signature"] = f"v1,{base64.b64encode(digest).decode()}"
        return headers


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


def _body(form: Format, delivery: Delivery) -> tuple[bytes, str]:
    if form == "json":
        return json.dumps(_content(delivery)).encode(), "application/json"
    text = page_text(delivery)
    if form == "text":
        return text.encode(errors="replace"), "text/plain; charset=utf-8"
    # Chat tools read <...> and @name as commands.
    harmless = html.escape(text, quote=False).replace("@", "@\u200b")
    return json.dumps({"text": harmless}).encode(), "application/json"


def _content(delivery: Delivery) -> dict[str, Any]:
    event = delivery.event
    content = {
        "type": event.change,
        "timestamp": event.at,
        "seq": event.seq,
        "monitor": event.monitor,
        "data": asdict(event.alarm) if event.alarm else {"bed": event.bed, "stay": event.stay},
    }
    if delivery.pilot:
        content["pilot"] = True
    return content | {"patient_id": delivery.patient_id} if delivery.patient_id else content
