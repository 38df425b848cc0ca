"""Whom an outgoing TLS connection trusts, and what it shows of itself."""

import asyncio
import ssl
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import truststore

from monitor import system


class TlsError(Exception):
    """A file of certificates cannot be used."""


@dataclass(frozen=True)
class Tls:
    """`identity` holds a client's certificate, and its key unless `key` does."""

    ca_file: Path | None = None
    identity: Path | None = None
    key: Path | None = None

    def context(self) -> ssl.SSLContext:
        """The files are read each time, so that a renewed one needs no restart."""
        if not (self.ca_file or self.identity):
            return _shared_system_trust()
        context = _trusting(self.ca_file) if self.ca_file else _system_trust()
        try:
            if self.identity:
                context.load_cert_chain(self.identity, self.key, password="")
        except ssl.SSLError:
            raise TlsError(f"{self.identity} is not a PEM certificate with its key") from None
        except OSError as error:
            raise TlsError(f"{self.identity} or its key cannot be read: {error.strerror}") from None
        return context


def why_no_connection(error: BaseException) -> str:
    """It names no address, since that may hold a secret."""
    if isinstance(error, TlsError):
        return str(error)
    if "certificate verify" in str(error).lower():
        return "its certificate is not trusted (see ca_file)"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {str(error.reason).lower().replace('_', ' ')}"
    return "no connection"


def cut(writer: asyncio.StreamWriter) -> None:
    """A polite close of TLS would wait for the other end."""
    with suppress(AttributeError):  # Python 3.11.2 raises this if it is closed already
        writer.transport.abort()


def _trusting(ca_file: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise TlsError(f"its ca_file, {ca_file}, holds no PEM certificate") from None
    except OSError as error:
        raise TlsError(f"its ca_file, {ca_file}, cannot be read: {error.strerror}") from None


def _system_trust() -> ssl.SSLContext:
    """On Linux truststore reads this same file, but again for each connection, which takes 70 ms."""
    if system.IS_LINUX and ssl.get_default_verify_paths().cafile:
        return ssl.create_default_context()
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


_shared_system_trust = cache(_system_trust)
