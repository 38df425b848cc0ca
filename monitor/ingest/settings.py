"""How far LSL looks for streams. liblsl reads this once a process, before its first use."""

import os
import resource
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pylsl

from monitor.errors import EegmonError

FIRST_PORT, PORTS = 16572, 1100
"""Each outlet on a host takes a port from this range, and one outside it cannot be found."""
_OPEN_FILES = 16384


def configure_lsl(scope: str = "machine") -> None:
    """Keep discovery on this machine, unless `scope` or LSLAPICFG say otherwise."""
    _allow_many_sockets()
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():  # liblsl would fall back on searching the whole network
            raise EegmonError(f"LSLAPICFG names {named}, which is not a file")
        return
    pylsl.set_config_content(lsl_settings(scope))


def peers_to_ask(configured: Sequence[str]) -> Sequence[str]:
    return () if os.environ.get("LSLAPICFG") else configured


def lsl_settings(scope: str = "machine") -> str:
    lines = ["[log]", "level = -3", "[ports]", "IPv6 = disable"]
    lines += [f"PortRange = {PORTS}", "[lab]", "KnownPeers = {127.0.0.1}"]
    lines += ["[multicast]", f"ResolveScope = {scope}", "MachineAddresses = {127.0.0.1}"]
    if scope == "machine":
        lines.append("ListenAddress = 127.0.0.1")
    return "\n".join(lines) + "\n"


def _allow_many_sockets() -> None:
    """A stream takes about ten descriptors, and macOS starts a process with 256."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
