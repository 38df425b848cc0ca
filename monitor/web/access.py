"""Who is asking, and whether their role allows it."""

import sqlite3
import time
from collections import OrderedDict, deque
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from starlette.requests import HTTPConnection

from monitor.storage.accounts import Accounts, Role, User
from monitor.ward.actions import Actions
from monitor.ward.service import Ward

COOKIE = "eegmon_session"
LOGIN_FAILURES, LOGIN_WINDOW_S = 5, 60
_FAILURES_AN_ADDRESS = 20
_REMEMBERED = 10_000

LOCAL = User("local", "admin")


class Gatekeeper:
    """With no users, whoever is on this machine may do anything, and nobody else may connect."""

    def __init__(self, accounts: Accounts, loopback_only: bool) -> None:
        self.accounts, self._loopback_only = accounts, loopback_only
        self._was_open = loopback_only and not accounts.users()
        self._known: dict[str, User] = {}
        self._failures: OrderedDict[tuple[str, str], deque[float]] = OrderedDict()

    @property
    def is_open(self) -> bool:
        with suppress(sqlite3.Error):
            self._was_open = self._loopback_only and not self.accounts.users()
        return self._was_open

    def identify(self, connection: HTTPConnection) -> User | None:
        """While the database cannot be read, the last answer holds, so that displays stay on."""
        if secret := secret_of(connection):
            with suppress(sqlite3.Error):
                if user := self.accounts.holder(secret):
                    self._known[secret] = user
                else:
                    self._known.pop(secret, None)
        return self._known.get(secret or "") or (LOCAL if self.is_open else None)

    def admit_attempt(self, address: str, name: str) -> bool:
        """Counts as a failure until `forgive`. One address cannot lock a user out of another."""
        now = time.monotonic()
        limits = {(address, name.lower()): LOGIN_FAILURES, (address, ""): _FAILURES_AN_ADDRESS}
        for key, limit in limits.items():
            times = self._failures.setdefault(key, deque(maxlen=limit))
            if len(times) == limit and now - times[0] < LOGIN_WINDOW_S:
                return False
        for key in limits:
            self._failures[key].append(now)
        while len(self._failures) > _REMEMBERED:
            self._failures.popitem(last=False)
        return True

    def forgive(self, address: str, name: str) -> None:
        self._failures.pop((address, name.lower()), None)
        if times := self._failures.get((address, "")):
            times.pop()


def secret_of(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else connection.cookies.get(COOKIE)


class Needs:
    def __init__(self, role: Role) -> None:
        self.role = role

    def __call__(self, request: Request) -> User:
        user: User | None = request.app.state.gatekeeper.identify(request)
        if user is None:
            raise HTTPException(401, "sign in, or send a token", {"WWW-Authenticate": "Bearer"})
        if not user.may(self.role):
            raise HTTPException(403, f"this needs the {self.role} role")
        return user


VIEWER, CLINICIAN, ADMIN = (
    Depends(Needs("viewer")),
    Depends(Needs("clinician")),
    Depends(Needs("admin")),
)


async def _ward(request: Request) -> Ward:
    ward: Ward = request.app.state.ward
    return ward


TheWard = Annotated[Ward, Depends(_ward)]


async def _clinician(ward: TheWard, user: Annotated[User, CLINICIAN]) -> Actions:
    return Actions(ward, user.name)


async def _admin(ward: TheWard, user: Annotated[User, ADMIN]) -> Actions:
    return Actions(ward, user.name)


AsClinician = Annotated[Actions, Depends(_clinician)]
AsAdmin = Annotated[Actions, Depends(_admin)]
