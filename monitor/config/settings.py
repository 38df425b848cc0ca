"""The settings of a monitor or a station. docs/configuration.md describes each."""

import socket
from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from monitor.config.broker import BrokerConfig, UplinkConfig
from monitor.config.receivers import Hl7Config, WebhookConfig
from monitor.config.section import Host, Network, Positive, Section, Text, Url, is_loopback
from monitor.detection.decision import Sensitivity
from monitor.eeg.nets import checked_net
from monitor.eeg.others import MOST_OTHERS, checked_kind
from monitor.eeg.recording import MAX_CHANNELS
from monitor.eeg.units import microvolts_per
from monitor.errors import EegmonError
from monitor.notify.destination import Destination
from monitor.rules.values import Limits

CONFIG_VERSION = 1
MAX_BEDS = 1024


class ServerConfig(Section):
    name: Text | None = None
    unit: Text | None = None
    host: Host = "127.0.0.1"
    port: int = Field(8750, ge=0, le=65535)
    data_dir: Path = Path("eegmon-data")
    model: Path | None = None
    tls: bool | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    proxies: tuple[Network, ...] = ()

    @property
    def monitor_name(self) -> str:
        return self.name or socket.gethostname()

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls_cert or not is_loopback(self.host)) if self.tls is None else self.tls

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("tls_cert and tls_key go together")
        if self.tls is False and self.tls_cert:
            raise ValueError("tls_cert is for TLS, but tls is false")
        return self


class LslConfig(Section):
    scope: Literal["machine", "link", "site"] = "machine"
    peers: tuple[Host, ...] = ()


class AlarmConfig(Section):
    escalate_after_s: Positive = 120
    confirm_after_s: Positive = 120
    unheard_after_s: Positive = 20
    new_patterns: bool = False
    pilot: bool = False

    @property
    def limits(self) -> Limits:
        return Limits(**self.model_dump(exclude={"pilot"}))


class StorageConfig(Section):
    keep_eeg_hours: Positive = 72
    keep_alarms_days: Positive = 30
    max_gb: Positive | None = None


class HeartbeatConfig(Section):
    url: Url
    every_s: Positive = 30
    ca_file: Path | None = None


class BedSettings(Section):
    """How a bed reads its stream."""

    stream: Text = Field(min_length=1)
    name: Text | None = None
    source_id: Text | None = None
    hostname: Text | None = None
    channels: tuple[Text, ...] | None = Field(None, max_length=MAX_CHANNELS)
    other_channels: dict[Text, Text] | None = Field(None, max_length=MOST_OTHERS)
    markers: Text | None = None
    net: Text | None = None
    unit: Text | None = None
    scale: Positive | None = None
    sensitivity: Sensitivity = "balanced"
    pilot: bool | None = None

    @field_validator("net")
    @classmethod
    def _is_a_net(cls, net: str | None) -> str | None:
        try:
            return None if net is None else checked_net(net)
        except EegmonError as error:
            raise ValueError(str(error)) from None

    @field_validator("other_channels")
    @classmethod
    def _are_kinds(cls, kinds: dict[str, str] | None) -> dict[str, str] | None:
        try:
            return kinds and {name: checked_kind(kind) for name, kind in kinds.items()}
        except EegmonError as error:
            raise ValueError(str(error)) from None

    @field_validator("unit")
    @classmethod
    def _is_a_voltage(cls, unit: str | None) -> str | None:
        if unit is not None and microvolts_per(unit) is None:
            raise ValueError("must be uV, mV, V or nV")
        return unit


class BedConfig(BedSettings):
    """A model can be named only in the config file."""

    id: str = Field(pattern=r"^\w[\w .-]{0,39}$")
    model: Path | None = None

    def could_share_stream_with(self, other: "BedConfig") -> bool:
        pins = (
            (self.source_id, other.source_id),
            (self.hostname and self.hostname.lower(), other.hostname and other.hostname.lower()),
        )
        return self.stream == other.stream and not any(a and b and a != b for a, b in pins)


class Config(Section):
    version: int = CONFIG_VERSION
    server: ServerConfig = ServerConfig()
    lsl: LslConfig = LslConfig()
    alarms: AlarmConfig = AlarmConfig()
    storage: StorageConfig = StorageConfig()
    heartbeat: HeartbeatConfig | None = None
    beds: tuple[BedConfig, ...] = ()
    webhooks: tuple[WebhookConfig, ...] = ()
    hl7: tuple[Hl7Config, ...] = ()
    station: UplinkConfig | None = None
    broker: BrokerConfig | None = None

    @model_validator(mode="after")
    def _beds_fit_together(self) -> Self:
        if problem := clash(self.beds):
            raise ValueError(problem)
        return self

    @property
    def unit(self) -> str:
        return self.server.unit or (self.station.name if self.station else self.server.monitor_name)

    def all_webhooks(self) -> list[Destination]:
        return [settings.webhook(number) for number, settings in enumerate(self.webhooks, 1)]

    def alarm_managers(self) -> list[Destination]:
        return [settings.alarm_manager(number) for number, settings in enumerate(self.hl7, 1)]

    def destinations(self) -> list[Destination]:
        return self.all_webhooks() + self.alarm_managers()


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
    named = Counter(bed.markers for bed in beds if bed.markers)
    if shared := [name for name, count in named.items() if count > 1]:
        return f'two beds name the marker stream "{shared[0]}"; give each its own'
    return None
