"""The settings of the broker, as a monitor and a station each see it."""

import re
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from monitor.config.section import Host, Section, is_loopback

MONITOR_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")
"""It is a part of NATS subjects, and of its beds' ids at a station."""
NAME_RULE = "a monitor's name is up to 40 letters from A to Z, digits, and the marks - _"
USUAL_PORT = 4222


def _nats_url(text: str) -> str:
    url = text.strip() if "://" in text else f"nats://{text.strip()}"
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("nats", "tls") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise ValueError("must be an address such as nats://127.0.0.1:4222")
    port = "" if parts.port else f":{USUAL_PORT}"
    return f"{parts.scheme}://{parts.netloc.rstrip(':')}{port}"


def _as_list(value: object) -> object:
    return value.split(",") if isinstance(value, str) else value


def _monitor_name(name: str) -> str:
    if not MONITOR_NAME.fullmatch(name):
        raise ValueError(NAME_RULE)
    return name


Urls = Annotated[tuple[Annotated[str, AfterValidator(_nats_url)], ...], BeforeValidator(_as_list)]


class BrokerClient(Section):
    url: Urls = Field((), repr=False)
    credential: Path | None = None
    ca_file: Path | None = None

    @property
    def is_local(self) -> bool:
        return all(is_loopback(urlsplit(url).hostname or "") for url in self.url)

    @property
    def has_password(self) -> bool:
        return bool(self.url) and all(urlsplit(url).username for url in self.url)


class UplinkConfig(BrokerClient):
    """`[station]`, on a monitor."""

    url: Urls = Field(min_length=1, repr=False)
    name: Annotated[str, AfterValidator(_monitor_name)]

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if not (self.is_local or self.credential or self.has_password):
            raise ValueError(
                "a broker on another machine needs a credential; "
                f"at the station, run `eegmon station enroll {self.name}`"
            )
        return self


class BrokerConfig(BrokerClient):
    """`[broker]`, on a station. With no `url`, it starts its own."""

    host: Host = "127.0.0.1"
    port: int = Field(USUAL_PORT, ge=1, le=65535)
    replicas: int | None = Field(None, ge=1, le=5)

    @model_validator(mode="after")
    def _own_or_other(self) -> Self:
        if self.url and self.model_fields_set & {"host", "port"}:
            raise ValueError("host and port are of the station's own broker; leave them or url out")
        if not self.url and self.model_fields_set & {"credential", "ca_file", "replicas"}:
            raise ValueError("credential, ca_file and replicas are for a broker named in url")
        return self
