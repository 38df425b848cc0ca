"""Users, their browser sessions and their API tokens. Only hashes are stored."""

import hashlib
import re
import secrets
import sqlite3
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from monitor.alarms.alarm import timestamp
from monitor.errors import EegmonError
from monitor.storage.folder import DataFolder
from monitor.storage.schema import LOG

Role = Literal["viewer", "clinician", "reviewer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)

MIN_PASSWORD, MAX_PASSWORD = 8, 256
SESSION_S = 14 * 3600
"""A long shift. A viewer's session, which is what a wall display has, does not expire."""

_HASHER = PasswordHasher()


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    expired: bool = False

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


LOCAL = User("local", "admin")
"""Whoever asks while there are no users."""


@dataclass(frozen=True)
class Credential:
    user: str
    expires: float | None


@dataclass(frozen=True)
class AccountList:
    """All the accounts as they were when read. Credentials are under their secrets' digests."""

    login_required: bool
    users: dict[str, User]
    password_hashes: dict[str, str]
    credentials: dict[str, Credential]

    def holder(self, credential: Credential | None, wall_s: float) -> User | None:
        """A session past its shift goes on as a viewer's, so that a display does not go dark."""
        user = self.users.get(credential.user) if credential else None
        if user and credential and credential.expires and credential.expires < wall_s:
            return User(user.name, "viewer", expired=True)
        return user

    def find(self, name: str) -> User | None:
        in_any_case = (user for user in self.users.values() if user.name.lower() == name.lower())
        return self.users.get(name) or next(in_any_case, None)

    def verify(self, name: str, password: str) -> User | None:
        """Takes as long for an unknown name as for a wrong password."""
        user = self.find(name)
        try:
            _HASHER.verify(self.password_hashes[user.name] if user else _decoy(), password)
        except (VerificationError, InvalidHashError):
            return None
        return user


def read_accounts(db: sqlite3.Connection) -> AccountList:
    users = db.execute("SELECT name, role, password_hash FROM users ORDER BY name").fetchall()
    rows = db.execute("SELECT secret_hash, user, expires FROM credentials").fetchall()
    required = db.execute("SELECT 1 FROM meta WHERE key = 'login_required'").fetchall()
    return AccountList(
        login_required=bool(users or required),
        users={name: User(name, role) for name, role, _ in users if role in ROLES},
        password_hashes={name: password_hash for name, _, password_hash in users},
        credentials={secret_hash: Credential(user, expires) for secret_hash, user, expires in rows},
    )


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def session_of(user: User, wall_s: float) -> Credential:
    return Credential(user.name, None if user.role == "viewer" else wall_s + SESSION_S)


class Accounts:
    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder

    def read(self) -> AccountList:
        with self.folder.open() as db:
            return read_accounts(db)

    def add(self, name: str, role: Role, password: str) -> None:
        if not re.fullmatch(r"[\w.@-]{1,64}", name):
            raise EegmonError("a user name is up to 64 letters, digits, and the marks . @ _ -")
        row = (name, role, _hash_password(password))
        try:
            with self.folder.writing_settings() as db:
                db.execute("INSERT INTO users VALUES (?, ?, ?)", row)
        except sqlite3.IntegrityError:
            raise EegmonError(f'the user "{name}" exists already') from None

    def remove(self, name: str) -> None:
        with self.folder.writing_settings() as db:
            db.execute("DELETE FROM users WHERE name = ?", (self._existing(name).name,))

    def turn_login_off(self) -> None:
        with self.folder.writing_settings() as db:
            if read_accounts(db).users:
                raise EegmonError("remove every user first; see eegmon user list")
            db.execute("DELETE FROM meta WHERE key = 'login_required'")

    def set_password(self, name: str, password: str) -> None:
        """This also signs the user out everywhere."""
        row = (_hash_password(password), self._existing(name).name)
        with self.folder.writing_settings() as db:
            db.execute("UPDATE users SET password_hash = ? WHERE name = ?", row)
            db.execute("DELETE FROM credentials WHERE kind = 'session' AND user = ?", row[1:])

    def issue(self, name: str, kind: Literal["session", "token"], label: str = "") -> str:
        user, secret = self._existing(name), new_secret()
        wall_s = self.folder.clock.wall_s()
        expires = session_of(user, wall_s).expires if kind == "session" else None
        created_at = timestamp(wall_s)
        row = (secrets.token_hex(4), digest(secret), kind, user.name, label, created_at, expires)
        with self.folder.writing_settings() as db:
            db.execute("INSERT INTO credentials VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        return secret

    def credentials(self) -> list[tuple[str, str, str, str, str]]:
        with self.folder.open() as db:
            return db.execute(
                "SELECT id, kind, user, created_at, label FROM credentials"
            ).fetchall()

    def revoke(self, id_or_secret: str) -> bool:
        query = "DELETE FROM credentials WHERE id = ? OR secret_hash = ?"
        with self.folder.writing_settings() as db:
            return db.execute(query, (id_or_secret, digest(id_or_secret))).rowcount > 0

    def _existing(self, name: str) -> User:
        if user := self.read().find(name):
            return user
        raise EegmonError(f'there is no user "{name}"')


class AccountListReader:
    """For one thread that asks often."""

    def __init__(self, accounts: Accounts) -> None:
        self._db = accounts.folder.connect(LOG)
        self._version: int | None = None

    def if_changed(self) -> AccountList | None:
        version = self._db.execute("PRAGMA data_version").fetchall()[0][0]
        if version == self._version:
            return None
        accounts = read_accounts(self._db)
        self._version = version
        return accounts

    def close(self) -> None:
        self._db.close()


def _hash_password(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise EegmonError(f"a password needs {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    return _HASHER.hash(password)


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_hex())


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
