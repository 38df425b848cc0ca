"""What the dashboard takes from Python: the records' types, and the trends' definitions.

Both files are committed, so that the dashboard needs no build step. Run this module to renew them.
"""

import json
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.api import beds, messages
from monitor.api.children import FoundStays, Handover
from monitor.api.frames import FrameHeader
from monitor.api.stored import Finding
from monitor.api.stretches import BlindStretch, Revealed
from monitor.bundled import DASHBOARD
from monitor.ingest.survey import SurveyedStream
from monitor.patterns.found import STATES
from monitor.review import trend_panels
from monitor.review.entries import Entry
from monitor.storage.records import AuditLine
from monitor.validation.wording import Section
from monitor.viewer.viewing import FileView
from monitor.web.session_routes import Session

_RECORDS = (
    *(Alarm, Stay, Entry, Finding, FrameHeader, FileView, Session, SurveyedStream),
    *(beds.Candidate, beds.LearningView, messages.Hello, messages.Status, messages.Answer),
    *(Handover, FoundStays, AuditLine, trend_panels.Panel, BlindStretch, Revealed, Section),
)
_HEADING = "/** Made by `python -m monitor.web.for_dashboard`. Change the Python, not this. */"


class _AsSent(GenerateJsonSchema):
    """A record is sent whole, and only records need names."""

    def field_is_required(self, field: Any, total: bool) -> bool:
        return field["type"] != "typed-dict-field" or super().field_is_required(field, total)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tuple_schema(self, schema: Any) -> dict[str, Any]:
        """In the older form, which is the one that json2ts knows."""
        described = super().tuple_schema(schema)
        if "prefixItems" in described:
            described["items"] = described.pop("prefixItems")
        return described

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])


def files() -> dict[Path, str]:
    return {
        DASHBOARD / "core/records.d.ts": _types(),
        DASHBOARD / "trends/definitions.js": _trend_definitions(),
    }


def _types() -> str:
    adapter: TypeAdapter[Any] = TypeAdapter(tuple[_RECORDS])  # type: ignore[valid-type]
    schema = adapter.json_schema(mode="serialization", schema_generator=_AsSent)
    options = ("--bannerComment", _HEADING, "--no-additionalProperties")
    return _npm_tool("json2ts", *options, text=json.dumps(schema | {"title": "Records"}))


def _trend_definitions() -> str:
    constants = {
        "HEAT": trend_panels.HEAT,
        "SPECTRUM_DB": trend_panels.SPECTRUM_DB,
        "BIN_HZ": trend_panels.BIN_HZ,
        "STATES": STATES,
    }
    panels = ",\n".join(f"  {json.dumps(asdict(panel))}" for panel in trend_panels.PANELS)
    lines = [
        _HEADING,
        *(f"export const {name} = {json.dumps(value)};" for name, value in constants.items()),
        '/** @type {import("../core/records.js").Panel[]} */',
        f"export const DEFINITIONS = [\n{panels}\n];",
    ]
    return "\n".join(lines) + "\n"


def _npm_tool(name: str, *options: str, text: str) -> str:
    program = shutil.which(name, path=DASHBOARD.parent / "node_modules/.bin")
    if not program:
        raise FileNotFoundError(f"{name} is not installed; run npm ci")
    return subprocess.check_output([program, *options], input=text, encoding="utf-8")


if __name__ == "__main__":
    for path, content in files().items():
        path.write_bytes(content.encode())
