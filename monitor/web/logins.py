"""Who holds a secret. The accounts are kept in memory, so that no answer waits for the disk."""

import asyncio
import sqlite3
from contextlib import suppress
from dataclasses import dataclass

from monitor.storage.accounts import (
    LOCAL,
    AccountListReader,
    Accounts,
    Credential,
    User,
    digest,
    new_secret,
    session_of,
)
from monitor.supervisor import Pool

_URGENT_WAIT_S, _USUAL_WAIT_S = 0.03, 1.0
_UNSTORED_SESSIONS = 1000


@dataclass(frozen=True)
class _Unstored:
    """A session that the database would not take. It ends with the monitor, or the password."""

    credential: Credential
    password_hash: str


class Logins:
    """Until there has been a user, whoever is on this machine may do anything, and nobody else."""

    def __init__(self, accounts: Accounts, loopback_only: bool, thread: Pool) -> None:
        self._accounts, self._thread = accounts, thread
        self._clock = accounts.folder.clock
        self._reader = AccountListReader(accounts)
        self.known = accounts.read()
        self.is_open = loopback_only and not self.known.login_required
        self._reading: asyncio.Future[None] | None = None
        self._reading_since_s = 0.0
        self._unstored: dict[str, _Unstored] = {}

    async def refresh(self, urgent: bool = False) -> bool:
        """Take in what `eegmon user` has changed, if the disk answers in time. Returns `is_open`."""
        if self._reading is None or self._reading.done():
            self._reading = asyncio.wrap_future(self._thread.submit(self._read))
            self._reading_since_s = self._clock.steady_s()
        until_s = self._reading_since_s + (_URGENT_WAIT_S if urgent else _USUAL_WAIT_S)
        await asyncio.wait([self._reading], timeout=max(0.0, until_s - self._clock.steady_s()))
        return self.is_open

    async def identify(self, secret: str | None) -> User | None:
        if secret and not self.holder(secret) and not self.is_open:
            await self.refresh()  # it may be newer than the last look
        return self.holder(secret) or (LOCAL if self.is_open else None)

    def holder(self, secret: str | None) -> User | None:
        known, key = self.known, digest(secret or "")
        wall_s = self._clock.wall_s()
        if session := self._unstored.get(key):
            valid = known.password_hashes.get(session.credential.user) == session.password_hash
            return known.holder(session.credential, wall_s) if valid else None
        return known.holder(known.credentials.get(key), wall_s)

    def sign_in(self, name: str, password: str) -> tuple[User, str] | None:
        """The user and their session's secret. It takes a while, so it is not for the loop."""
        known = self.known
        user = known.verify(name, password)
        if user is None:
            return None
        try:
            return user, self._accounts.issue(user.name, "session")
        except sqlite3.Error:
            secret = new_secret()
        if len(self._unstored) >= _UNSTORED_SESSIONS:
            self._unstored.pop(next(iter(self._unstored)), None)
        self._unstored[digest(secret)] = _Unstored(
            session_of(user, self._clock.wall_s()), known.password_hashes[user.name]
        )
        return user, secret

    def sign_out(self, secret: str) -> None:
        if not self._unstored.pop(digest(secret), None):
            self._accounts.revoke(secret)

    def close(self) -> None:
        """It waits, since Windows cannot remove a data folder in which a file is still open."""
        with suppress(TimeoutError):
            self._thread.submit(self._reader.close).result(_USUAL_WAIT_S)

    def _read(self) -> None:
        """While the database cannot be read, the last answer holds. A login is never lifted."""
        with suppress(sqlite3.Error):
            if known := self._reader.if_changed():
                self.known = known
                self.is_open &= not known.login_required
