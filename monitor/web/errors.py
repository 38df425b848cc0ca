"""What a caller is told when a request fails."""

import sqlite3

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from monitor.errors import EegmonError
from monitor.station.asking import UnreachableError
from monitor.ward.actions import LateError, NotFoundError
from monitor.web.lanes import BusyError

FAILURES = (EegmonError, sqlite3.Error, BusyError, LateError, UnreachableError)


def explain_errors(app: FastAPI) -> None:
    for kind in (*FAILURES, RequestValidationError, TimeoutError):
        app.add_exception_handler(kind, _explain)


async def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(
        error, RequestValidationError
    ):  # its own form would echo the input, passwords too
        first = error.errors()[0]
        status, detail = 422, f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    elif isinstance(error, EegmonError):
        status, detail = 404 if isinstance(error, NotFoundError) else 409, str(error)
    elif isinstance(error, TimeoutError):
        status, detail = 503, "the monitor has stalled"
    elif isinstance(error, BusyError | LateError | UnreachableError):
        status, detail = 503, str(error)
    else:
        status, detail = 503, f"storage is failing: {error}"
    headers = {"retry-after": "5"} if status == 503 else {}
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)
