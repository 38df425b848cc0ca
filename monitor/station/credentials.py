"""The station as a small certificate authority, for its broker and its monitors."""

import json
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from monitor.errors import EegmonError
from monitor.files.atomic import write_private
from monitor.link.connection import BROKER_NAME
from monitor.storage.folder import CREDENTIALS, DataFolder

STATION_USER = "the station"
_FORMAT = 1
_VALID_FROM = datetime(2020, 1, 1, tzinfo=UTC)
_VALID_UNTIL = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
"""RFC 5280's "never": an expiry would cut a unit off at 3 a.m. A credential ends by being revoked."""
_CLIENT, _SERVER = ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH
_PEM = serialization.Encoding.PEM


class Authority:
    def __init__(self, pem: bytes) -> None:
        self._certificate = x509.load_pem_x509_certificate(pem)
        key = serialization.load_pem_private_key(pem, None)
        assert isinstance(key, ec.EllipticCurvePrivateKey)
        self._key = key
        self.public = self._certificate.public_bytes(_PEM)

    @staticmethod
    def create() -> bytes:
        key, name = _new_key(), _name(f"eegmon {secrets.token_hex(4)}")
        signs_certificates = x509.KeyUsage(
            digital_signature=False,
            content_commitment=False,
            key_encipherment=False,
            data_encipherment=False,
            key_agreement=False,
            key_cert_sign=True,
            crl_sign=True,
            encipher_only=False,
            decipher_only=False,
        )
        draft = (
            _draft(name, name, key)
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(signs_certificates, critical=True)
        )
        return _with_key(draft.sign(key, hashes.SHA256()), key)

    def issue(
        self, subject: str, uses: Sequence[x509.ObjectIdentifier], hosts: Sequence[str] = ()
    ) -> bytes:
        """A certificate, its key, and the authority's certificate, in one PEM file."""
        key = _new_key()
        signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        draft = (
            _draft(_name(subject), self._certificate.subject, key)
            .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
            .add_extension(signer, critical=False)
        )
        if hosts:
            names = x509.SubjectAlternativeName([_host(host) for host in hosts])
            draft = draft.add_extension(names, critical=False)
        return _with_key(draft.sign(self._key, hashes.SHA256()), key) + self.public


class Credentials:
    """The folder of keys in a station's data folder."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder, self._path = folder, folder.path.resolve() / CREDENTIALS
        self.station, self.broker = self._path / "station.pem", self._path / "broker.pem"
        self.trusted, self._list = self._path / "trusted.pem", self._path / "monitors.json"

    @property
    def exist(self) -> bool:
        return self._list.exists()

    def prepare(self) -> None:
        """The list is written last, so that all else is there once it is."""
        with self._folder.turn_to_write(CREDENTIALS):
            if self.exist:
                return
            self._path.mkdir(mode=0o700, exist_ok=True)
            for name in ("authority.pem", "cluster-authority.pem"):
                write_private(self._path / name, Authority.create())
            authority = self._authority("authority.pem")
            write_private(self.trusted, authority.public)
            write_private(self.station, authority.issue(STATION_USER, [_CLIENT]))
            write_private(self.broker, authority.issue(BROKER_NAME, [_SERVER], [BROKER_NAME]))
            self._save({})

    def users(self) -> dict[str, str]:
        """For each monitor, the subject of the one certificate that is good for it."""
        try:
            content = json.loads(self._list.read_bytes())
            if content["format"] > _FORMAT:
                raise EegmonError(f"{self._list} is from a newer eegmon; upgrade eegmon")
            return dict(content["monitors"])
        except (ValueError, LookupError, TypeError):
            raise EegmonError(f"{self._list} is damaged; restore it from a backup") from None

    def enroll(self, monitor: str, target: Path) -> None:
        """Any earlier credential of that name is no longer good."""
        self.prepare()
        subject = f"{monitor}.{secrets.token_hex(8)}"
        with self._folder.turn_to_write(CREDENTIALS):
            users = self.users()
            write_private(target, self._authority("authority.pem").issue(subject, [_CLIENT]))
            self._save(users | {monitor: subject})

    def revoke(self, monitor: str) -> None:
        with self._folder.turn_to_write(CREDENTIALS):
            users = self.users() if self.exist else {}
            if users.pop(monitor, None) is None:
                known = f"these have one: {', '.join(users)}" if users else "none has"
                raise EegmonError(f'no monitor "{monitor}" has a credential; {known}')
            self._save(users)

    def for_routes(self, hosts: Sequence[str]) -> tuple[bytes, bytes]:
        """A cluster's nodes have an authority of their own, so that no monitor can join as one."""
        authority = self._authority("cluster-authority.pem")
        return authority.issue("eegmon node", [_CLIENT, _SERVER], hosts), authority.public

    def _authority(self, name: str) -> Authority:
        try:
            return Authority((self._path / name).read_bytes())
        except ValueError:
            raise EegmonError(f"{self._path / name} is damaged; restore it from a backup") from None

    def _save(self, users: dict[str, str]) -> None:
        write_private(self._list, json.dumps({"format": _FORMAT, "monitors": users}).encode())


def _new_key() -> ec.EllipticCurvePrivateKey:
    return ec.generate_private_key(ec.SECP256R1())


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _host(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def _draft(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey
) -> x509.CertificateBuilder:
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(_VALID_FROM)
        .not_valid_after(_VALID_UNTIL)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _with_key(certificate: x509.Certificate, key: ec.EllipticCurvePrivateKey) -> bytes:
    form, plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return certificate.public_bytes(_PEM) + key.private_bytes(_PEM, form, plain)
