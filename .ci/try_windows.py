"""Try the README's command for Windows under Wine, in a copy of this checkout. It takes minutes.

Run it with the Python of .venv, on Linux with wine, ld and micromamba. It may be given a
recording that holds a seizure and has its labels beside it.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from monitor.files.events import events_path  # noqa: E402
from tests.support.processes import until  # noqa: E402
from tests.support.recordings import eeg, write_edf  # noqa: E402


class Windows:
    """conda-forge's Windows Python, in a Wine of its own."""

    def __init__(self, folder):
        self.checkout, self._python = folder / "eegmon", folder / "python"
        self.temporary = folder / "temporary"
        self.temporary.mkdir(exist_ok=True)
        self._variables = os.environ | {
            "WINEPREFIX": str(folder / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;ucrtbase=n,b",
            "WINEPATH": f"Z:{self._python};Z:{self._python}/Library/bin",
            "TMPDIR": str(self.temporary),
            "LSLAPICFG": "",
        }
        if not self._python.exists():
            create = ["micromamba", "create", "-qy", "--platform", "win-64", "-c", "conda-forge"]
            subprocess.run([*create, "-p", self._python, "python=3.11", "pip"], check=True)
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=self._variables, check=True)
        _add_random_numbers(folder / "wine/drive_c/windows/system32")
        listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT)
        for name in listed.decode().splitlines():
            (self.checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, self.checkout / name)

    def start(self, command):
        return subprocess.Popen(
            ["wine", self._python / "python.exe", "run", *command.split()],
            cwd=self.checkout,
            env=self._variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, command):
        with self.start(command) as process:
            output = process.stdout.read()
        assert process.returncode == 0, output
        return output

    @contextmanager
    def serving(self, command):
        """A client of what it serves. It must stop cleanly at Ctrl-C."""
        with self.start(command) as process:
            try:
                said = []
                while " is at http" not in (line := process.stdout.readline()):
                    said.append(line)
                    assert line, "".join(said)
                address = line.split()[-1]
                api = f"{address.partition('/?')[0]}/api/v1"
                with httpx.Client(base_url=api, timeout=120, trust_env=False) as http:
                    assert "<script" in http.get(address, follow_redirects=True).text
                    yield http
            finally:
                self._press_ctrl_c(command)
                output = process.stdout.read()
        assert process.returncode == 0 and "Traceback" not in output, output

    def _press_ctrl_c(self, command):
        """Wine's processes are not children of ours, so they are known by their Wine."""
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                is_ours = process.environ().get("WINEPREFIX") == self._variables["WINEPREFIX"]
                if is_ours and f"-m eegmon {command}" in " ".join(process.cmdline()):
                    process.send_signal(signal.SIGINT)

    def shut_down(self):
        subprocess.run(["wineserver", "--kill"], env=self._variables)


def _add_random_numbers(system):
    """Wheels written in Rust need this library of Windows 10, which Wine 8 lacks."""
    library, exports = system / "bcryptprimitives.dll", system / "bcryptprimitives.def"
    if not library.exists():
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        subprocess.run(["ld", "-mi386pep", "--shared", "-e0", "-o", library, exports], check=True)


def get(http, path, **query):
    return http.get(path, params=query).raise_for_status()


def try_detect_and_learn(windows):
    here = windows.checkout
    windows.run("detect cases --out windows --report")
    subprocess.run([ROOT / "run", "detect", "cases", "--out", "linux"], cwd=here, check=True)
    for name in ("a_events.tsv", "a_patterns.tsv", "b_events.tsv"):
        assert (here / "windows" / name).read_bytes() == (here / "linux" / name).read_bytes(), name
    assert b"\tsz\t" in (here / "windows/a_events.tsv").read_bytes()
    ours, theirs = (
        np.genfromtxt(here / system / "a_scores.tsv", skip_header=1)
        for system in ("linux", "windows")
    )
    np.testing.assert_allclose(theirs, ours, atol=1e-4)
    print(f"detect: the same events; scores differ by {np.nanmax(np.abs(ours - theirs)):.0e}")
    assert "taught:" in windows.run("learn cases/a.edf --out child.onnx")
    print("learn: wrote a model")


def try_view(windows):
    with windows.serving("view cases/b.edf --port 0") as http:
        file = until(lambda: not (it := get(http, "/file").json())["reading"] and it, 300)
        path, t = f"/files/{file['opening']}", file["first_t"]
        assert get(http, f"{path}/eeg", from_t=t, to_t=t + 10).content
        assert list(windows.temporary.glob("eegmon-view-*"))
        mark = {"kind": "artifact", "onset_t": t + 1, "end_t": t + 3, "note": "\u0142\u00f3d\u017a"}
        http.post(f"{path}/marks", json=mark).raise_for_status()
        assert get(http, f"{path}/export.edf").content.startswith(b"0 ")
    assert mark["note"] in (windows.checkout / "cases/b_events.tsv").read_text("utf-8")
    assert not list(windows.temporary.glob("eegmon-view-*")), "its copy of the EEG is left"
    print("view: showed, marked and exported a file")


def try_serve_and_replay(windows):
    config = '[server]\nport = 0\n[[beds]]\nid = "bed"\nstream = "on-windows"\n'
    (windows.checkout / "eegmon.toml").write_text(config)
    with windows.serving("serve --config eegmon.toml") as http:
        with windows.start("replay cases/a.edf --name on-windows --speed 4") as replay:
            alarm = until(lambda: get(http, "/alarms", kind="seizure").json(), 300)[0]
            http.post(f"/alarms/{alarm['id']}/acknowledge").raise_for_status()
            assert "Traceback" not in replay.stdout.read() and replay.wait() == 0
        assert "Seizure score" in get(http, "/beds/bed/report").text
        windows.run("backup copy --config eegmon.toml")
    with windows.serving("serve --config eegmon.toml") as http:
        assert get(http, "/alarms", kind="seizure").json()[-1]["acknowledged_by"] == "local"
        assert not get(http, "/beds/bed").json()["unconfirmed"]
    print("serve: a replayed seizure alarmed, and its answer outlasted a restart")


def try_demo(windows):
    with windows.serving("demo --port 0") as http:
        until(lambda: time.sleep(1) or get(http, "/alarms", kind="seizure", state="active").json())
    print("demo: bed 1 alarmed")


def add_cases(cases):
    shutil.rmtree(cases, ignore_errors=True)
    write_edf(cases / "b.edf", eeg(60))
    if sys.argv[1:]:
        shutil.copy(sys.argv[1], cases / "a.edf")
        shutil.copy(events_path(Path(sys.argv[1])), cases / "a_events.tsv")
    else:
        write_edf(cases / "a.edf", eeg(120, 70))
        (cases / "a_events.tsv").write_text("onset\tduration\teventType\n70\t25\tsz\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="eegmon-wine-") as place:
        windows = Windows(Path(os.environ.get("EEGMON_WINE", place)))  # to keep it for another run
        try:
            for left in ("windows", "linux", "copy", "eegmon-data"):
                shutil.rmtree(windows.checkout / left, ignore_errors=True)
            add_cases(windows.checkout / "cases")
            for trial in (try_detect_and_learn, try_view, try_serve_and_replay, try_demo):
                trial(windows)
        finally:
            windows.shut_down()
