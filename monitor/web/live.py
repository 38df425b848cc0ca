"""The live WebSocket: one client's connection. docs/api.md gives the messages."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated, Literal

from fastapi import APIRouter, Query, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError
from starlette.concurrency import run_in_threadpool

from monitor import __version__
from monitor.ward.service import Ward
from monitor.web.access import Gatekeeper
from monitor.web.hub import MAX_CLIENTS, Client, Hub, alarm_message, to_json

router = APIRouter()

SIGNED_OUT = 4401
MAX_SUBSCRIPTIONS = 32
STALLED_S = 10.0
_MESSAGES_A_SECOND = 50
_RECHECK_S = 2.0
_PAGE = 500


class _Request(BaseModel):
    type: Literal["subscribe", "display"]
    beds: list[str] = Field([], max_length=MAX_SUBSCRIPTIONS)
    can_sound: bool = False


@router.websocket("/api/v1/live")
async def live(
    socket: WebSocket, after: Annotated[int | None, Query(ge=0, lt=2**62)] = None
) -> None:
    hub: Hub = socket.app.state.hub
    gatekeeper: Gatekeeper = socket.app.state.gatekeeper
    if not await run_in_threadpool(gatekeeper.identify, socket) or len(hub.clients) >= MAX_CLIENTS:
        await socket.close(1008)
        return
    client = Client()
    hub.clients |= {client}
    jobs: list[asyncio.Task[int]] = []
    try:
        await socket.accept()
        parts = (
            _send(socket, client, hub, after),
            _receive(socket, client),
            _watch(socket, gatekeeper),
            _dropped(client),
        )
        jobs = [asyncio.create_task(part) for part in parts]
        done, _ = await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
        hub.clients -= {client}
        code = done.pop().result()
        hub.dropped += code == 1013
        await asyncio.wait_for(socket.close(code), 1)
    except (WebSocketDisconnect, RuntimeError, TimeoutError):
        pass
    finally:
        hub.clients -= {client}
        for job in jobs:
            job.cancel()
        with suppress(asyncio.CancelledError):
            await asyncio.gather(*jobs, return_exceptions=True)


async def _send(socket: WebSocket, client: Client, hub: Hub, after: int | None) -> int:
    """The client is subscribed already, so what happens during the catching up waits its turn."""
    ward: Ward = socket.app.state.ward
    told, alarms = ward.runner.told
    try:
        await _in_time(
            socket,
            to_json({"type": "hello", "version": __version__, "seq": told, "alarms": alarms}),
        )
        while after is not None and after < told:
            missed = await run_in_threadpool(ward.store.journal.events_after, after, _PAGE)
            for event in (event for event in missed if event.seq <= told):
                await _in_time(socket, alarm_message(event))
            after = missed[-1].seq if missed else told
        await _in_time(socket, hub.status())
        while True:
            seq, content = await client.take()
            if not 0 < seq <= told:
                await _in_time(socket, content)
    except TimeoutError:
        return 1013


async def _in_time(socket: WebSocket, content: str | bytes) -> None:
    async with asyncio.timeout(STALLED_S):
        await (
            socket.send_text(content) if isinstance(content, str) else socket.send_bytes(content)
        )


async def _receive(socket: WebSocket, client: Client) -> int:
    second, count = 0, 0
    while (message := await socket.receive())["type"] == "websocket.receive":
        now = time.monotonic()
        second, count = int(now), count + 1 if int(now) == second else 1
        if count > _MESSAGES_A_SECOND:
            return 1008
        try:
            request = _Request.model_validate_json(message.get("text") or "")
        except ValidationError:
            detail = (
                f"send subscribe, with up to {MAX_SUBSCRIPTIONS} beds, or display, with can_sound"
            )
            client.offer(to_json({"type": "error", "detail": detail}))
            continue
        if request.type == "subscribe":
            client.beds = frozenset(request.beds)
        else:
            client.could_sound_at = now if request.can_sound else -float("inf")
    return 1000


async def _watch(socket: WebSocket, gatekeeper: Gatekeeper) -> int:
    while await run_in_threadpool(gatekeeper.identify, socket):
        await asyncio.sleep(_RECHECK_S)
    return SIGNED_OUT


async def _dropped(client: Client) -> int:
    await client.dropped.wait()
    return 1013
