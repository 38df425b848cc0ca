"""What a caller is told when a request fails."""

import sqlite3

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from monitor.errors import EegmonError, ForbiddenError, NotFoundError, UnavailableError

FAILURES = (EegmonError, UnavailableError, sqlite3.Error)


def explain_errors(app: FastAPI) -> None:
    for kind in (*FAILURES, RequestValidationError, TimeoutError):
        app.add_exception_handler(kind, _answer)


async def _answer(_: Request, error: Exception) -> JSONResponse:
    status, detail = _explain(error)
    headers = {"retry-after": "5"} if status == 503 else {}
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)


def _explain(error: Exception) -> tuple[int, str]:
    match error:
        case RequestValidationError():  # its own form would echo the input, passwords too
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            return 422, f"{place}: {first['msg'].removeprefix('Value error, ')}"
        case ForbiddenError():
            return 403, str(error)
        case NotFoundError():
            return 404, str(error)
        case EegmonError():
            return 409, str(error)
        case UnavailableError():
            return 503, str(error)
        case TimeoutError():
            return 503, "the monitor has stalled"
    return 503, f"storage is failing: {error}"
