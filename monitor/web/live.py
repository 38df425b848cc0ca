"""The live WebSocket: one client's connection. docs/api.md gives the messages."""

import asyncio
import math
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, WebSocket, WebSocketDisconnect
from pydantic import ValidationError

from monitor import __version__
from monitor.api.messages import MAX_SUBSCRIPTIONS, Answer, Complaint, FromClient, Hello, Window
from monitor.api.service import Caller
from monitor.encoding import to_json
from monitor.notify.destination import Filter
from monitor.notify.in_order import InOrderReader
from monitor.supervisor import end
from monitor.web.access import require, site_of, user_of
from monitor.web.client import STALLED_S, Client
from monitor.web.errors import FAILURES

router = APIRouter()

SIGNED_OUT, STALLED = 4401, 1013
MAX_CLIENTS, KEPT_FOR_DISPLAYS = 128, 64
_MESSAGES_A_SECOND = 50
_RECHECK_S = 2.0
_USAGE = (
    f"send subscribe, with up to {MAX_SUBSCRIPTIONS} beds; display, with can_sound;"
    " or acknowledge, with alarm"
)


@router.websocket("/api/v1/live")
async def live(
    socket: WebSocket,
    after: Annotated[int | None, Query(ge=0, lt=2**62)] = None,
    stays: bool = False,
    display: bool = False,
    paged: bool = False,
) -> None:
    hub = site_of(socket).hub
    room = MAX_CLIENTS + (KEPT_FOR_DISPLAYS if display else 0)
    if not await user_of(socket) or len(hub.clients) >= room:
        await socket.close(1008)
        return
    client = Client(
        socket,
        Filter(stays=stays, history=after is not None),
        Window() if paged else None,
        hub.clock,
    )
    hub.clients |= {client}
    try:
        await socket.accept()
        code = await _serve(client, after)
        hub.clients -= {client}
        hub.dropped += code == STALLED
        await asyncio.wait_for(socket.close(code), 1)
    except (WebSocketDisconnect, RuntimeError, TimeoutError):
        pass
    finally:
        hub.clients -= {client}
        hub.on_subscription()


async def _serve(client: Client, after: int | None) -> int:
    """Returns the code to close with."""
    hub = site_of(client.socket).hub
    told_seq, alarms = hub.told
    hello = Hello(type="hello", version=__version__, seq=told_seq, alarms=alarms)
    async with asyncio.timeout(STALLED_S):
        await client.socket.send_text(to_json(hello))
    with hub.readers.visiting(
        client, told_seq if after is None else min(after, told_seq)
    ) as reader:
        parts = _read(reader), _send(client, reader, told_seq), _receive(client), _watch(client)
        jobs = [asyncio.create_task(part) for part in parts]
        try:
            done, _ = await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
            return done.pop().result()
        finally:
            with suppress(asyncio.CancelledError):
                await end(*jobs)
                await asyncio.gather(*jobs, return_exceptions=True)


async def _read(reader: InOrderReader) -> int:
    await reader.run()
    return 1000


async def _send(client: Client, reader: InOrderReader, told_seq: int) -> int:
    """The first status says that the client has caught up."""
    hub = site_of(client.socket).hub
    await asyncio.sleep(0)
    while not reader.is_past(told_seq):
        if reader.problem:
            return STALLED
        await asyncio.sleep(0.02)
    client.offer(to_json(hub.status(client.window)))
    with suppress(TimeoutError):
        await client.pass_on_offers()
    return STALLED


async def _receive(client: Client) -> int:
    hub = site_of(client.socket).hub
    second, count = 0, 0
    while (message := await client.socket.receive())["type"] == "websocket.receive":
        now_s = hub.clock.steady_s()
        second, count = int(now_s), count + 1 if int(now_s) == second else 1
        if count > _MESSAGES_A_SECOND:
            return 1008
        try:
            request = FromClient.model_validate_json(message.get("text") or "")
        except ValidationError:
            client.offer(to_json(Complaint(type="error", detail=_USAGE)))
            continue
        if request.type == "subscribe":
            client.beds = frozenset(request.beds)
            hub.on_subscription()
        elif request.type == "show":
            hub.show(client, Window(request.search, request.first, request.bed))
        elif request.type == "display":
            client.could_sound_s = now_s if request.can_sound else -math.inf
        else:
            refusal = await _acknowledge(client.socket, request)
            client.offer(to_json(Answer(type="answer", alarm=request.alarm, refusal=refusal)))
    return 1000


async def _acknowledge(socket: WebSocket, request: FromClient) -> str | None:
    """Why it was refused, if it was."""
    site = site_of(socket)
    await site.logins.refresh(urgent=True)
    user = await user_of(socket)
    if user is None:
        return "sign in again"
    try:
        require(user, "clinician")
        caller = Caller(user, seen=request.seen).until(request.by_t, site.hub.clock)
        await site.service_for(caller).acknowledge(request.alarm)
    except FAILURES as error:
        return str(error)
    return None


async def _watch(client: Client) -> int:
    while await user_of(client.socket):
        await asyncio.sleep(_RECHECK_S)
        await site_of(client.socket).logins.refresh()
    return SIGNED_OUT
