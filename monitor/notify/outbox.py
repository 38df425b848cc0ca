"""All webhooks: who gets which alarm, and whether they are getting through."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import partial

from monitor.alarms.alarm import Alarm, AlarmEvent
from monitor.notify.courier import Courier
from monitor.notify.message import Webhook
from monitor.storage.journal import Journal


class Outbox:
    def __init__(self, webhooks: Sequence[Webhook]) -> None:
        # Stored under the URL's hash, so that what is owed survives reordering the config.
        self._webhooks: dict[str, Webhook] = {}
        seen: Counter[str] = Counter()
        for webhook in webhooks:
            digest = hashlib.sha256(webhook.url.encode()).hexdigest()[:16]
            seen[digest] += 1
            self._webhooks[f"{digest}-{seen[digest]}"] = webhook
        self._couriers: dict[str, Courier] = {}

    def endpoints_for(self, alarm: Alarm) -> list[str]:
        return [
            key
            for key, it in self._webhooks.items()
            if it.wants(alarm.bed, alarm.kind, alarm.priority)
        ]

    def start(self, journal: Journal) -> None:
        for key, webhook in self._webhooks.items():
            courier = self._couriers[key] = Courier(webhook, partial(journal.settle, key))
            for event in journal.undelivered(key):
                courier.send(event)
            courier.start()

    def send(self, event: AlarmEvent) -> None:
        for key in self.endpoints_for(event.alarm):
            self._couriers[key].send(event)

    def close(self) -> None:
        for courier in self._couriers.values():
            courier.close()

    def depths(self) -> dict[str, int]:
        return {courier.webhook.name: courier.depth for courier in self._couriers.values()}

    def problems(self) -> dict[str, str]:
        return {
            it.webhook.name: problem for it in self._couriers.values() if (problem := it.problem)
        }

    def would_hear_seizure(self, bed: str) -> bool:
        couriers = self._couriers.values()
        return any(it.webhook.wants(bed, "seizure", "high") and not it.problem for it in couriers)
