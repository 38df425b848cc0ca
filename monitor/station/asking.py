"""A station's requests to its monitors."""

import asyncio
import secrets
from collections.abc import AsyncGenerator
from contextlib import aclosing

from monitor.errors import UnavailableError
from monitor.link import messages
from monitor.link.clocks import PeerClock
from monitor.link.connection import Connection
from monitor.link.messages import Ask, Http, More, Piece, Replay, Working

_EFFECT_WITHIN_S = 1.8
_SILENCE_S = 2.5
"""Longer than an action may take effect in, so that none does after it is reported as failed."""
_WHOLE_BYTES = 64 * 2**20


class Asking:
    """Of one monitor. Only what it sent itself can answer."""

    def __init__(self, name: str, connection: Connection) -> None:
        self._name, self._connection = name, connection
        self._awaited: dict[str, asyncio.Queue[Piece | Working]] = {}

    def hear(self, message: Piece | Working) -> None:
        if (replies := self._awaited.get(message.id)) and replies.qsize() < 8:
            replies.put_nowait(message)

    async def pieces(self, peer: PeerClock, request: Http | Replay) -> AsyncGenerator[Piece]:
        subject = messages.to_monitor(self._name, peer.run)
        ask = Ask(secrets.token_hex(8), peer.stamp().at_s + _EFFECT_WITHIN_S, request)
        replies = self._awaited[ask.id] = asyncio.Queue[Piece | Working]()
        is_over = False
        try:
            if not await self._connection.publish(subject, ask):
                raise UnavailableError(f"{self._name} cannot be reached, so nothing was done")
            while not is_over:
                piece = await self._next(replies, request)
                is_over = piece.last
                yield piece
                if not is_over:
                    await self._connection.publish(subject, More(ask.id))
        finally:
            del self._awaited[ask.id]
            if not is_over:
                await self._connection.publish(subject, More(ask.id, wanted=False))

    async def _next(self, replies: asyncio.Queue[Piece | Working], request: Http | Replay) -> Piece:
        try:
            while True:
                async with asyncio.timeout(_SILENCE_S):
                    if isinstance(reply := await replies.get(), Piece):
                        return reply
        except TimeoutError:
            acts = isinstance(request, Http) and request.method != "GET"
            outlook = "; if this has not taken effect, it never will" if acts else ""
            raise UnavailableError(f"{self._name} does not answer{outlook}") from None


async def joined(first: Piece, rest: AsyncGenerator[Piece]) -> bytes:
    content = bytearray(first.data)
    async with aclosing(rest):
        async for piece in rest:
            content += piece.data
            if len(content) > _WHOLE_BYTES:
                raise UnavailableError("the monitor's answer is too large; ask for less")
    return bytes(content)
