"""Who is asking, whether their role allows it, and the service that answers them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, cast

from fastapi import Depends, HTTPException, Query, Request
from starlette.requests import HTTPConnection

from monitor.api.bodies import LAST_T
from monitor.api.pools import Pools
from monitor.api.service import Bed, Caller, Review, Service
from monitor.errors import ForbiddenError
from monitor.storage.accounts import Role, User
from monitor.storage.store import Store
from monitor.web.attempts import Attempts
from monitor.web.hub import Hub
from monitor.web.logins import Logins

COOKIE = "eegmon_session"
VOUCHED_FOR = "eegmon.vouched_for"
"""A key of the ASGI scope, which no request over the network can set. It holds a `Caller`."""


@dataclass(frozen=True)
class Site:
    """What the routes of a monitor or a station work with."""

    service_for: Callable[[Caller], Service]
    hub: Hub
    store: Store
    pools: Pools
    logins: Logins
    attempts: Attempts


def site_of(connection: HTTPConnection) -> Site:
    site: Site = connection.app.state.site
    return site


def secret_of(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else connection.cookies.get(COOKIE)


async def user_of(connection: HTTPConnection) -> User | None:
    vouched_for: Caller | None = connection.scope.get(VOUCHED_FOR)
    if vouched_for:
        return vouched_for.user
    return await site_of(connection).logins.identify(secret_of(connection))


def require(user: User, role: Role) -> None:
    if user.may(role):
        return
    if user.expired:
        raise ForbiddenError(
            f"your login has expired, and this needs the {role} role; sign in again"
        )
    raise ForbiddenError(f"this needs the {role} role")


class Needs:
    def __init__(self, role: Role) -> None:
        self.role = role

    async def __call__(self, request: Request) -> User:
        user = await user_of(request)
        if user is None:
            raise HTTPException(401, "sign in, or send a token", {"WWW-Authenticate": "Bearer"})
        require(user, self.role)
        return user


VIEWER = Depends(Needs("viewer"))
CLINICIAN = Depends(Needs("clinician"))
REVIEWER = Depends(Needs("reviewer"))
ADMIN = Depends(Needs("admin"))

Anyone = Annotated[User, VIEWER]
Seen = Annotated[int | None, Query(ge=0, lt=2**53)]
ByT = Annotated[float | None, Query(ge=0, le=LAST_T)]


async def _caller(request: Request, user: Anyone, by_t: ByT = None) -> Caller:
    vouched_for: Caller | None = request.scope.get(VOUCHED_FOR)
    return vouched_for or Caller(user).until(by_t, site_of(request).hub.clock)


TheCaller = Annotated[Caller, Depends(_caller)]


def _service_for(
    request: Request, caller: Caller, stay: str | None = None, seen: int | None = None
) -> Service:
    return site_of(request).service_for(replace(caller, stay=stay, seen=seen))


async def _site(request: Request) -> Site:
    return site_of(request)


async def _service(request: Request, caller: TheCaller) -> Service:
    return _service_for(request, caller)


async def _service_as_shown(
    request: Request, caller: TheCaller, stay: str | None = None, seen: Seen = None
) -> Service:
    return _service_for(request, caller, stay, seen)


async def _bed(request: Request, caller: TheCaller, bed: str) -> Bed:
    return _service_for(request, caller).bed(bed)


async def _bed_as_shown(
    request: Request, caller: TheCaller, bed: str, stay: str | None = None, seen: Seen = None
) -> Bed:
    return _service_for(request, caller, stay, seen).bed(bed)


async def open_stay(request: Request, caller: TheCaller, bed: str, stay: str | None = None) -> Bed:
    """Whatever includes the review's routes says in `request.state` what they review."""
    opened = request.state.review = _service_for(request, caller, stay).bed(bed)
    return opened


async def _review(request: Request) -> Review:
    """There is none if the query is bad, and the request is then refused before its route."""
    return cast("Review", getattr(request.state, "review", None))


TheSite = Annotated[Site, Depends(_site)]
TheService = Annotated[Service, Depends(_service)]
TheBed = Annotated[Bed, Depends(_bed)]
TheStay = Annotated[Bed, Depends(open_stay)]
TheReview = Annotated[Review, Depends(_review)]
ServiceAsShown = Annotated[Service, Depends(_service_as_shown)]
BedAsShown = Annotated[Bed, Depends(_bed_as_shown)]
"""For an action, which is refused if the stay or the alarms are no longer as the caller saw them."""
