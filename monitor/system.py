"""All that differs between operating systems. The libraries load when first needed."""

import errno
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_MACHINE_ID = Path("/etc/machine-id")
_MEMORY = Path("/dev/shm")
_SAME_BOOT_S = 2.0
_OPEN_FILES = 16384
_REPLACE_TRIES, _BETWEEN_TRIES_S = 20, 0.05
_CONSOLE_CLOSES, _LAST_SECONDS = 2, 10

IS_LINUX = sys.platform == "linux"
MOST_CONNECTIONS = 400 if sys.platform == "win32" else 512
"""An event loop on Windows fails with over 512 sockets, and those that are closing count too."""


# Time, and which machine this is


def uptime_s() -> float:
    """It is the same in every process, and runs on while the machine sleeps."""
    if sys.platform == "win32":
        return time.perf_counter()
    elif sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    else:
        return time.clock_gettime(time.CLOCK_MONOTONIC)


def boot_mark() -> str:
    """Linux names each boot. Elsewhere its time will do: a clock that is set then looks like a reboot."""
    if boot_id := _boot_id():
        return boot_id
    import psutil

    return f"{psutil.boot_time():.1f}"


@cache
def _boot_id() -> str | None:
    with suppress(OSError):
        return _BOOT_ID.read_text("ascii").strip()
    return None


def is_this_boot(mark: str) -> bool:
    present = boot_mark()
    with suppress(ValueError):
        return abs(float(mark) - float(present)) < _SAME_BOOT_S
    return mark == present


def machine_id() -> str:
    with suppress(OSError):
        return _MACHINE_ID.read_text("ascii").strip() or socket.gethostname()
    return socket.gethostname()


# Files


def private_memory(name: str) -> Path | None:
    """A folder that only this user can read. Only on Linux is it in memory, and not on a disk."""
    home = _MEMORY if IS_LINUX and _MEMORY.is_dir() else Path(tempfile.gettempdir())
    path = home / name
    with suppress(OSError):
        path.mkdir(mode=0o700, exist_ok=True)
        if sys.platform == "win32" or path.lstat().st_uid == os.getuid():
            return path
    return None


def is_in_memory(path: Path) -> bool:
    return path.is_relative_to(_MEMORY)


def sync(path: Path) -> None:
    """A file, or a folder's list of names, then outlasts a power cut. NTFS needs no help with names."""
    if sys.platform == "win32" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace(draft: Path, path: Path) -> None:
    """Windows refuses while anyone reads the old file, as a virus scanner does for a moment."""
    for _ in range(_REPLACE_TRIES if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_BETWEEN_TRIES_S)
    draft.replace(path)


def freed_later(path: Path) -> AbstractContextManager[object]:
    """Freeing a large file takes seconds. Where an open file can be replaced, that can wait."""
    return nullcontext() if sys.platform == "win32" else path.open("rb")


@contextmanager
def lock(path: Path, wait: bool = False) -> Iterator[bool]:
    """On a folder, or on a file that is made if need be. False if another has it.

    The system lets go of it when the process ends, however it ends.
    """
    import filelock

    if sys.platform == "win32" and path.is_dir():
        path = path / "lock"
    descriptor = os.open(path, os.O_RDONLY | (0 if path.is_dir() else os.O_CREAT), 0o644)
    try:
        is_ours = filelock.lock_descriptor(descriptor, blocking=wait, poll_interval=0.002)
        try:
            yield is_ours
        finally:
            if is_ours:
                filelock.unlock_descriptor(descriptor)
    finally:
        os.close(descriptor)


# Processes


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def lower_priority(niceness: int) -> None:
    if sys.platform == "win32":
        import psutil

        if niceness:
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(niceness)


def out_of_ctrl_c() -> dict[str, Any]:
    """Options for starting a process that Ctrl-C does not reach, so that its parent can end it."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        return {"process_group": 0}


def ask_to_reload(pid: int) -> bool:
    """False where no signal says that."""
    if sys.platform == "win32":
        return False
    else:
        os.kill(pid, signal.SIGHUP)
        return True


def stop_this_process() -> None:
    """From any thread: the main one runs its handler of SIGTERM."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGTERM)  # os.kill would end it on the spot
    else:
        os.kill(os.getpid(), signal.SIGTERM)


def end_with_the_terminal() -> None:
    """Closing its window then stops this process as SIGTERM does, so that it can clear up."""
    if sys.platform == "win32":
        import ctypes

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def on_console_event(event: int) -> bool:
            if event == _CONSOLE_CLOSES:
                stop_this_process()
                time.sleep(_LAST_SECONDS)  # Windows ends the process once this returns
            return False

        _console_handlers.append(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(on_console_event, True)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, lambda *_: stop_this_process())


_console_handlers: list[Callable[[int], bool]] = []
"""Windows holds only their addresses."""


# Sockets


def allow_many_sockets() -> None:
    """A stream takes about ten descriptors, and macOS starts a process with 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def claim_port_alone(listener: socket.socket) -> None:
    """A restart gets its port back at once. On Windows, SO_REUSEADDR would let two programs share it."""
    if sys.platform == "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)


def end_when_unread(line: socket.socket, after_s: int) -> None:
    """For a peer that has stopped reading. Other systems wait for their own time-out."""
    if sys.platform == "linux":
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * after_s)


def tie_sockets_to_loopback() -> bool:
    """All that this process has, whichever library opened them. False if the system cannot."""
    if sys.platform != "linux":
        return False
    option = socket.SOL_SOCKET, socket.SO_BINDTODEVICE
    for link in Path("/proc/self/fd").iterdir():
        try:
            if not link.readlink().name.startswith("socket:"):
                continue
            with socket.socket(fileno=os.dup(int(link.name))) as own:
                is_network = own.family in (socket.AF_INET, socket.AF_INET6)
                if is_network and not own.getsockopt(*option, 16):
                    own.setsockopt(*option, b"lo")
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EBADF, errno.ENOTSOCK):  # closed since
                return False
    return True
