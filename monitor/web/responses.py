"""Answers that are not made by FastAPI from a record."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from monitor.api.service import Download

BINARY = "application/octet-stream"


class FramesResponse(Response):
    media_type = BINARY


class EncodedResponse(Response):
    media_type = "application/json"


class DownloadResponse(StreamingResponse):
    """It closes its source however it ends."""

    def __init__(self, download: Download, media_type: str) -> None:
        async def pieces() -> AsyncGenerator[bytes]:
            yield download.first
            async for piece in download.rest:
                yield piece

        headers = {"content-disposition": f'attachment; filename="{download.name}"'}
        super().__init__(pieces(), headers=headers, media_type=media_type)
        self._rest = download.rest

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._rest):
            await super().__call__(scope, receive, send)


def a_file(media_type: str) -> dict[str, Any]:
    """What a route says of itself in OpenAPI."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}
