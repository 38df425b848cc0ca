"""Users, their browser sessions and their API tokens. Only hashes are stored."""

import hashlib
import re
import secrets
import sqlite3
import time
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from monitor.alarms.alarm import timestamp
from monitor.errors import EegmonError
from monitor.storage.folder import DataFolder

Role = Literal["viewer", "clinician", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)

MIN_PASSWORD, MAX_PASSWORD = 8, 256
SESSION_S = 14 * 3600
"""A long shift. A viewer's session, which is what a wall display has, does not expire."""

_HASHER = PasswordHasher()


@dataclass(frozen=True)
class User:
    name: str
    role: Role

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class Accounts:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def users(self) -> list[User]:
        with self._folder.open() as db:
            return [User(*row) for row in db.execute("SELECT name, role FROM users ORDER BY name")]

    def add(self, name: str, role: Role, password: str) -> None:
        if not re.fullmatch(r"[\w.@-]{1,64}", name):
            raise EegmonError("a user name is up to 64 letters, digits, and the marks . @ _ -")
        try:
            with self._folder.open() as db:
                db.execute(
                    "INSERT INTO users VALUES (?, ?, ?)", (name, role, _hash_password(password))
                )
        except sqlite3.IntegrityError:
            raise EegmonError(f'the user "{name}" exists already') from None

    def remove(self, name: str) -> None:
        with self._folder.open() as db:
            db.execute("DELETE FROM users WHERE name = ?", (self._existing(name).name,))

    def set_password(self, name: str, password: str) -> None:
        """This also signs the user out everywhere."""
        row = (_hash_password(password), self._existing(name).name)
        with self._folder.open() as db:
            db.execute("UPDATE users SET password_hash = ? WHERE name = ?", row)
            db.execute("DELETE FROM credentials WHERE kind = 'session' AND user = ?", row[1:])

    def verify(self, name: str, password: str) -> User | None:
        """Takes as long for an unknown name as for a wrong password."""
        with self._folder.open() as db:
            row = db.execute("SELECT * FROM users WHERE name = ?", (name,)).fetchone()
        try:
            _HASHER.verify(row[2] if row else _decoy(), password)
        except (VerificationError, InvalidHashError):
            return None
        return User(*row[:2]) if row else None

    def issue(self, name: str, kind: Literal["session", "token"], label: str = "") -> str:
        user, secret, now = self._existing(name), secrets.token_urlsafe(32), time.time()
        expires = now + SESSION_S if kind == "session" and user.role != "viewer" else None
        row = (
            secrets.token_hex(4),
            _digest(secret),
            kind,
            user.name,
            label,
            timestamp(now),
            expires,
        )
        with self._folder.open() as db:
            db.execute("INSERT INTO credentials VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        return secret

    def holder(self, secret: str) -> User | None:
        """A session past its shift goes on as a viewer's, so that a display does not go dark."""
        query = "SELECT name, role, expires FROM credentials JOIN users ON name = user WHERE secret_hash = ?"
        with self._folder.open() as db:
            row = db.execute(query, (_digest(secret),)).fetchone()
        return row and User(row[0], "viewer" if row[2] and row[2] < time.time() else row[1])

    def credentials(self) -> list[tuple[str, str, str, str, str]]:
        with self._folder.open() as db:
            return db.execute(
                "SELECT id, kind, user, created_at, label FROM credentials"
            ).fetchall()

    def revoke(self, id_or_secret: str) -> bool:
        query = "DELETE FROM credentials WHERE id = ? OR secret_hash = ?"
        with self._folder.open() as db:
            return db.execute(query, (id_or_secret, _digest(id_or_secret))).rowcount > 0

    def _existing(self, name: str) -> User:
        if user := next((it for it in self.users() if it.name.lower() == name.lower()), None):
            return user
        raise EegmonError(f'there is no user "{name}"')


def _hash_password(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise EegmonError(f"a password needs {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    return _HASHER.hash(password)


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_hex())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
