"""Signing in and out."""

from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from monitor.api.bodies import Body, Line
from monitor.storage.accounts import MAX_PASSWORD, Role
from monitor.web.access import COOKIE, TheSite, secret_of, site_of, user_of
from monitor.web.attempts import WINDOW_S

router = APIRouter(prefix="/api/v1/session", tags=["access"])

_COOKIE_S = 400 * 86_400
"""The longest that browsers keep one. Each visit renews it."""


class Login(Body):
    name: Line = Field(min_length=1)
    password: str = Field(max_length=MAX_PASSWORD, pattern=r"(?s).*")


@dataclass
class Session:
    """`name` and `role` are null for someone who has to sign in. An `expired` one can only view."""

    name: str | None
    role: Role | None
    login_required: bool
    expired: bool = False


@router.get("")
async def get_session(request: Request, response: Response) -> Session:
    """Who the caller is."""
    user = await user_of(request)
    login_required = not site_of(request).logins.is_open
    if user is None:
        return Session(None, None, login_required)
    if secret := request.cookies.get(COOKIE):
        _set_cookie(request, response, secret)
    return Session(user.name, user.role, login_required, user.expired)


@router.post("")
async def sign_in(login: Login, request: Request, response: Response, site: TheSite) -> Session:
    """Sign in, and get a session cookie."""
    logins = site.logins
    address = request.client.host if request.client else ""
    if not site.attempts.admit(address, login.name):
        raise HTTPException(429, "too many attempts; wait a minute", {"Retry-After": str(WINDOW_S)})
    await logins.refresh()
    if logins.known.login_required and not logins.known.users:
        raise HTTPException(401, "there is no user; on eegmon's machine, run eegmon user add")
    signed_in = await site.pools.sign_in.run(logins.sign_in, login.name, login.password)
    if signed_in is None:
        site.store.records.audit("", "sign_in_failed", address=address)
        raise HTTPException(401, "wrong name or password")
    user, secret = signed_in
    site.store.records.audit(user.name, "sign_in", address=address)
    site.attempts.forgive(address, login.name)
    _set_cookie(request, response, secret)
    return Session(user.name, user.role, True)


@router.delete("", status_code=204)
async def sign_out(request: Request, response: Response, site: TheSite) -> None:
    """Revoke the caller's session or token."""
    logins = site.logins
    await logins.refresh()
    if (secret := secret_of(request)) and (user := logins.holder(secret)):
        await site.pools.sign_in.run(logins.sign_out, secret)
        await logins.refresh()
        site.store.records.audit(user.name, "sign_out")
    response.delete_cookie(COOKIE)


def _set_cookie(request: Request, response: Response, secret: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, secret, _COOKIE_S, secure=secure, httponly=True, samesite="strict")
