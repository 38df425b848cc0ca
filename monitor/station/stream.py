"""The JetStream stream that holds the monitors' events until the station has read them."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from nats.js.api import ConsumerConfig, DeliverPolicy, StreamConfig, StreamInfo
from nats.js.errors import NotFoundError

from monitor.link import messages
from monitor.link.connection import FAILURES, explain
from monitor.link.messages import STREAM

log = logging.getLogger(__name__)

_SUBJECTS = messages.from_monitor("*", "event")
_KEPT_S, _KEPT_BYTES, _KEPT_OF_EACH = 7 * 86_400, 256 * 2**20, 50_000
_CHECK_EVERY_S, _AGAIN_S, _ANSWER_S = 2.0, 0.5, 2.0


class Place(msgspec.Struct, frozen=True):
    """How far the stream that was made at `created` has been read."""

    created: str = ""
    seq: int = 0


class EventStream:
    """It trusts no position that the broker keeps, since a power cut can leave one wrong."""

    def __init__(
        self, place: Place, replicas: int, on_event: Callable[[Msg, Place], Awaitable[None]]
    ) -> None:
        self._place, self._replicas, self._on_event = place, replicas, on_event
        self.problem: str | None = None

    async def read(self, client: Client) -> None:
        jetstream = client.jetstream(timeout=_ANSWER_S)
        while True:
            try:
                await self._read(jetstream)
            except FAILURES as error:
                self.problem = explain(error)
            await asyncio.sleep(_AGAIN_S)

    async def _read(self, jetstream: JetStreamContext) -> None:
        """Until the stream or its consumer is another."""
        info = await self._find_or_make(jetstream)
        if not self._is_the_same(info, self._place):
            self._place = Place(str(info.created))
        start = ConsumerConfig(
            deliver_policy=DeliverPolicy.BY_START_SEQUENCE, opt_start_seq=self._place.seq + 1
        )
        subscription = await jetstream.subscribe(
            _SUBJECTS,
            stream=STREAM,
            cb=partial(self._take, self._place.created),
            config=start,
            ordered_consumer=True,
        )
        try:
            while self._is_the_same(place=self._place, info=await jetstream.stream_info(STREAM)):
                await subscription.consumer_info()
                self.problem = None
                await asyncio.sleep(_CHECK_EVERY_S)
        finally:
            with suppress(*FAILURES):
                await subscription.unsubscribe()

    async def _find_or_make(self, jetstream: JetStreamContext) -> StreamInfo:
        """One that exists is left as the hospital has set it."""
        with suppress(NotFoundError):
            return await jetstream.stream_info(STREAM)
        log.info("the broker has no stream of events, so one is made")
        config = StreamConfig(
            name=STREAM,
            subjects=[_SUBJECTS],
            max_age=_KEPT_S,
            max_bytes=_KEPT_BYTES,
            max_msgs_per_subject=_KEPT_OF_EACH,
            num_replicas=self._replicas,
        )
        return await jetstream.add_stream(config)

    @staticmethod
    def _is_the_same(info: StreamInfo, place: Place) -> bool:
        return str(info.created) == place.created and info.state.last_seq >= place.seq

    async def _take(self, created: str, message: Msg) -> None:
        self._place = Place(created, message.metadata.sequence.stream)
        await self._on_event(message, self._place)
