"""Records as JSON text, and back, by their type annotations."""

import json
from typing import TypeVar

import msgspec

_Record = TypeVar("_Record")
DAMAGE = (ValueError, TypeError, msgspec.ValidationError)
"""What `from_json` raises for text that is not such a record."""


def to_json(record: object) -> str:
    """msgspec refuses a path or a label that is not valid text, and json does not."""
    try:
        return msgspec.json.encode(record, enc_hook=_as_plain).decode()
    except UnicodeEncodeError:
        return json.dumps(msgspec.to_builtins(record, enc_hook=_as_plain))


def from_json(text: str | bytes, kind: type[_Record]) -> _Record:
    return msgspec.convert(json.loads(text), kind)


def _as_plain(value: object) -> object:
    """For NumPy's numbers."""
    if item := getattr(value, "item", None):
        return item()
    raise TypeError(f"{type(value).__name__} is not part of a record")
