"""What all sections of the config share."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

import httpx
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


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
