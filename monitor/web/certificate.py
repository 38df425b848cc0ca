"""The certificate that a monitor or station makes for its dashboard when it is given none."""

import logging
import socket

from cryptography.x509.oid import ExtendedKeyUsageOID

from monitor.config.settings import ServerConfig
from monitor.files.atomic import write_private
from monitor.station.credentials import Authority
from monitor.storage.folder import CREDENTIALS, DataFolder

log = logging.getLogger(__name__)

_OWN, _TO_TRUST = "dashboard.pem", "dashboard-authority.crt"


def with_certificate(settings: ServerConfig, folder: DataFolder) -> ServerConfig:
    """The authority's key is not kept, so a browser that trusts it trusts this one certificate."""
    if settings.tls_cert or not settings.uses_tls:
        return settings
    place = folder.path.resolve() / CREDENTIALS
    path = place / _OWN
    with folder.explained():
        if not path.exists():
            place.mkdir(mode=0o700, exist_ok=True)
            authority, host = Authority(Authority.create()), socket.gethostname()
            names = dict.fromkeys((host, settings.host, "localhost", "127.0.0.1", "::1"))
            (place / _TO_TRUST).write_bytes(authority.public)
            write_private(path, authority.issue(host, [ExtendedKeyUsageOID.SERVER_AUTH], [*names]))
    facts = {"certificate": str(place / _TO_TRUST)}
    log.info("browsers will warn until they trust this monitor's own certificate", extra=facts)
    return settings.model_copy(update={"tls_cert": path, "tls_key": path})
