"""The settings of a monitor. docs/configuration.md describes each."""

import ipaddress
import os
import socket
from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

import httpx
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from monitor.alarms.alarm import KINDS, Priority
from monitor.detection.decision import Sensitivity
from monitor.eeg.nets import checked_net
from monitor.eeg.recording import MAX_CHANNELS
from monitor.eeg.units import microvolts_per
from monitor.errors import EegmonError
from monitor.notify.destination import Filter
from monitor.notify.webhook import Format, Webhook, signing_key

CONFIG_VERSION = 1
MAX_BEDS = 512


def _http_url(url: str) -> str:
    try:
        usable = (
            urlsplit(url).port != 0
            and httpx.URL(url).scheme in ("http", "https")
            and httpx.URL(url).host
        )
    except (ValueError, httpx.InvalidURL):
        usable = False
    if not usable:
        raise ValueError("must be an http:// or https:// address")
    return url


def _network(address: str) -> str:
    try:
        return str(ipaddress.ip_network(address.strip(), strict=False))
    except ValueError:
        raise ValueError("must be an IP address, or a network such as 10.0.4.0/24") from None


Network = Annotated[str, AfterValidator(_network)]
Url = Annotated[str, AfterValidator(_http_url)]
Text = Annotated[str, Field(max_length=200)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Host = Annotated[str, Field(pattern=r"^[\w.:-]+$")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @field_validator(
        "sensitivity", "scope", "format", "min_priority", mode="before", check_fields=False
    )
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value


class ServerConfig(Section):
    name: Text | None = None
    host: Host = "127.0.0.1"
    port: int = Field(8750, ge=0, le=65535)
    data_dir: Path = Path("eegmon-data")
    model: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    proxies: tuple[Network, ...] = ()

    @property
    def monitor_name(self) -> str:
        return self.name or socket.gethostname()

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("tls_cert and tls_key go together")
        return self


class LslConfig(Section):
    scope: Literal["machine", "link", "site"] = "machine"
    peers: tuple[Host, ...] = ()


class AlarmConfig(Section):
    escalate_after_s: Positive = 120
    confirm_after_s: Positive = 120
    unheard_after_s: Positive = 20
    new_patterns: bool = False


class StorageConfig(Section):
    keep_eeg_hours: Positive = 72
    keep_alarms_days: Positive = 30
    max_gb: Positive = 50


class HeartbeatConfig(Section):
    url: Url
    every_s: Positive = 30
    ca_file: Path | None = None


class BedConfig(Section):
    id: str = Field(pattern=r"^\w[\w .-]{0,39}$")
    stream: Text = Field(min_length=1)
    name: Text | None = None
    source_id: Text | None = None
    hostname: Text | None = None
    channels: tuple[Text, ...] | None = Field(None, max_length=MAX_CHANNELS)
    net: Text | None = None
    unit: Text | None = None
    scale: Positive | None = None
    sensitivity: Sensitivity = "balanced"
    model: Path | None = None

    @field_validator("net")
    @classmethod
    def _is_a_net(cls, net: str | None) -> str | None:
        try:
            return None if net is None else checked_net(net)
        except EegmonError as error:
            raise ValueError(str(error)) from None

    @field_validator("unit")
    @classmethod
    def _is_a_voltage(cls, unit: str | None) -> str | None:
        if unit is not None and microvolts_per(unit) is None:
            raise ValueError("must be uV, mV, V or nV")
        return unit

    def could_share_stream_with(self, other: "BedConfig") -> bool:
        pins = (
            (self.source_id, other.source_id),
            (self.hostname and self.hostname.lower(), other.hostname and other.hostname.lower()),
        )
        return self.stream == other.stream and not any(a and b and a != b for a, b in pins)


class WebhookConfig(Section):
    url: Url
    name: Text | None = None
    secret: str | None = Field(None, repr=False)
    secret_env: str | None = None
    format: Format = "json"
    beds: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    min_priority: Priority = "low"
    stays: bool = False
    patient_id: bool = False
    ca_file: Path | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if unknown := [kind for kind in self.kinds if kind not in KINDS]:
            raise ValueError(
                f'"{unknown[0]}" is not a kind of alarm; choose from {", ".join(KINDS)}'
            )
        if self.secret and self.secret_env:
            raise ValueError("give secret or secret_env, not both")
        if self.format == "json" and not (self.secret or self.secret_env):
            raise ValueError("needs secret or secret_env; `eegmon webhook secret` makes one")
        if self.secret:
            signing_key(self.secret)
        return self

    def webhook(self, number: int) -> Webhook:
        """The environment is read only here, so that commands that send nothing need no secret."""
        name, secret = self.name or f"webhook {number}", self.secret
        if self.secret_env and not (secret := os.environ.get(self.secret_env)):
            raise EegmonError(f"{name}: the environment variable {self.secret_env} is not set")
        try:
            key = signing_key(secret) if secret else None
        except ValueError as error:
            raise EegmonError(f"{name}: {error}") from None
        wanted = Filter(self.beds, self.kinds, self.min_priority, self.stays, self.patient_id)
        return Webhook(name, self.url, key, self.format, wanted, self.ca_file)


class Config(Section):
    version: int = CONFIG_VERSION
    server: ServerConfig = ServerConfig()
    lsl: LslConfig = LslConfig()
    alarms: AlarmConfig = AlarmConfig()
    storage: StorageConfig = StorageConfig()
    heartbeat: HeartbeatConfig | None = None
    beds: tuple[BedConfig, ...] = ()
    webhooks: tuple[WebhookConfig, ...] = ()

    @model_validator(mode="after")
    def _beds_fit_together(self) -> Self:
        if problem := clash(self.beds):
            raise ValueError(problem)
        return self

    def all_webhooks(self) -> list[Webhook]:
        return [settings.webhook(number) for number, settings in enumerate(self.webhooks, 1)]


def clash(beds: tuple[BedConfig, ...]) -> str | None:
    if len(beds) > MAX_BEDS:
        return f"{len(beds)} beds are more than the limit of {MAX_BEDS}"
    if twice := [bed for bed, count in Counter(bed.id for bed in beds).items() if count > 1]:
        return f'two beds have the id "{twice[0]}"'
    for one, other in combinations(beds, 2):
        if one.stream == other.stream and one.could_share_stream_with(other):
            return (
                f'beds {one.id} and {other.id} could both read stream "{one.stream}"; '
                "give each its own stream, or a different source_id or hostname"
            )
    return None
