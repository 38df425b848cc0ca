"""Signing in and out."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from monitor.storage.accounts import MAX_PASSWORD, Role
from monitor.web.access import COOKIE, LOGIN_WINDOW_S, Gatekeeper, TheWard, secret_of
from monitor.web.bodies import Body, Line

router = APIRouter(prefix="/api/v1/session", tags=["access"])

_COOKIE_S = 400 * 86_400
"""The longest that browsers keep one. Each visit renews it."""


class Login(Body):
    name: Line = Field(min_length=1)
    password: str = Field(max_length=MAX_PASSWORD, pattern=r"(?s).*")


@dataclass
class Session:
    """`name` and `role` are null for someone who has to sign in."""

    name: str | None
    role: Role | None
    login_required: bool


@router.get("")
def get_session(request: Request, response: Response) -> Session:
    """Who the caller is."""
    gatekeeper: Gatekeeper = request.app.state.gatekeeper
    user = gatekeeper.identify(request)
    if user and (secret := request.cookies.get(COOKIE)):
        _set_cookie(request, response, secret)
    return Session(user.name if user else None, user.role if user else None, not gatekeeper.is_open)


@router.post("")
async def sign_in(login: Login, request: Request, response: Response, ward: TheWard) -> Session:
    """Sign in, and get a session cookie."""
    gatekeeper: Gatekeeper = request.app.state.gatekeeper
    address = request.client.host if request.client else ""
    if not gatekeeper.admit_attempt(address, login.name):
        raise HTTPException(
            429, "too many attempts; wait a minute", {"Retry-After": str(LOGIN_WINDOW_S)}
        )
    hashing: asyncio.Lock = request.app.state.hashing
    async with hashing:  # one at a time: each takes 64 MB and a core that the beds need
        user = await run_in_threadpool(gatekeeper.accounts.verify, login.name, login.password)
    ward.store.records.audit(
        user.name if user else "", "sign_in" if user else "sign_in_failed", address=address
    )
    if user is None:
        raise HTTPException(401, "wrong name or password")
    gatekeeper.forgive(address, login.name)
    _set_cookie(
        request, response, await run_in_threadpool(gatekeeper.accounts.issue, user.name, "session")
    )
    return Session(user.name, user.role, True)


@router.delete("", status_code=204)
def sign_out(request: Request, response: Response, ward: TheWard) -> None:
    """Revoke the caller's session or token."""
    accounts = ward.store.accounts
    if (secret := secret_of(request)) and (user := accounts.holder(secret)):
        accounts.revoke(secret)
        ward.store.records.audit(user.name, "sign_out")
    response.delete_cookie(COOKIE)


def _set_cookie(request: Request, response: Response, secret: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, secret, _COOKIE_S, secure=secure, httponly=True, samesite="strict")
