"""How far LSL looks for streams. liblsl reads this once a process, before its first use."""

import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pylsl

from monitor import system
from monitor.errors import EegmonError

FIRST_PORT, PORTS = 16572, 1100
"""Each outlet on a host takes a port from this range, and one outside it cannot be found."""
_NO_SUCH_VERSION = 99
_SCOPE = re.compile(
    rb"^\s*\[multicast\](?:(?!^\s*\[).)*?^\s*ResolveScope\s*=", re.MULTILINE | re.DOTALL
)


def configure_lsl(scope: str = "machine") -> None:
    """Keep discovery on this machine, unless `scope` or LSLAPICFG say otherwise."""
    system.allow_many_sockets()
    if named := os.environ.get("LSLAPICFG"):
        _require_usable(Path(named))
    else:
        pylsl.set_config_content(lsl_settings(scope))


def _require_usable(path: Path) -> None:
    """liblsl passes over a file or a key that it does not understand, and searches the whole site.

    So the next file in its order is one of ours, which can be told by its protocol version.
    """
    if not path.is_file():
        raise EegmonError(f"LSLAPICFG names {path}, which is not a file")
    with tempfile.TemporaryDirectory() as folder:
        fallback = Path(folder) / "lsl_api.cfg"
        fallback.write_text(f"{lsl_settings()}[tuning]\nUseProtocolVersion = {_NO_SUCH_VERSION}\n")
        pylsl.set_config_filename(str(fallback))
        if pylsl.protocol_version() == _NO_SUCH_VERSION:
            raise EegmonError(
                f"LSLAPICFG names {path}, which liblsl cannot parse; check each line and value, "
                "and save it as plain text with no byte-order mark"
            )
    if not _SCOPE.search(path.read_bytes()):
        raise EegmonError(
            f"LSLAPICFG names {path}, which sets no ResolveScope under [multicast], so liblsl "
            "would search the whole site; set it to machine, link or site"
        )


def peers_to_ask(configured: Sequence[str]) -> Sequence[str]:
    return () if os.environ.get("LSLAPICFG") else configured


def lsl_settings(scope: str = "machine") -> str:
    lines = ["[log]", "level = -3", "[ports]", "IPv6 = disable"]
    lines += [f"PortRange = {PORTS}", "[lab]", "KnownPeers = {127.0.0.1}"]
    lines += ["[multicast]", f"ResolveScope = {scope}", "MachineAddresses = {127.0.0.1}"]
    if scope == "machine":
        lines.append("ListenAddress = 127.0.0.1")
    return "\n".join(lines) + "\n"
