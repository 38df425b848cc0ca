"""With default settings, nothing of a patient is open to others or left behind."""

import os
import shutil
import ssl
import subprocess
import sys

import httpx
import psutil
import pytest

from tests.support.processes import EEGMON, ROOT, eegmon, environment, patched, until
from tests.support.recordings import eeg, write_edf
from tests.support.viewer import viewer


def in_own_network(*command, **variables):
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("needs root and ip, to make hosts of its own")
    if subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("this machine allows no network namespaces")
    script = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh", *map(str, command)]
    options = {"capture_output": True, "text": True, "timeout": 120, "cwd": ROOT}
    return subprocess.run(["unshare", "--net", *script], env=environment(**variables), **options)


@pytest.mark.parametrize(("options", "streams"), [((), "0"), (("--network",), "1")])
def test_another_machine_reads_a_replay_only_if_asked(tmp_path, options, streams):
    path = write_edf(tmp_path / "a.edf", eeg(60, 20))
    done = in_own_network(
        sys.executable, "-m", "tests.support.two_hosts", "replay", path, *options, LSLAPICFG=""
    )
    assert done.stdout.split() == [streams, streams], done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[multicast]\nResolveScope = machine\noops\n", "cannot parse"),
        ("[multicast]\nResolveScope = mashine\n", "cannot parse"),
        ("\ufeff[multicast]\nResolveScope = machine\n", "cannot parse"),
        ("[multicast]\nResolveScop = machine\n", "no ResolveScope"),
        ("[multicast]\n[lab]\nResolveScope = machine\n", "no ResolveScope"),
    ],
)
def test_lsl_settings_that_would_search_the_site_unasked_are_an_error(tmp_path, text, words):
    (tmp_path / "lsl.cfg").write_text(text)
    done = in_own_network(*EEGMON, "streams", LSLAPICFG=str(tmp_path / "lsl.cfg"))
    assert done.returncode == 1 and words in done.stderr


def test_other_machines_are_served_over_tls_with_a_certificate_of_its_own(new_monitor, tmp_path):
    elsewhere = patched(
        "from monitor.config import settings\nsettings.is_loopback = lambda _: False"
    )
    monitor = new_monitor()
    monitor.add_user("ann", "admin")
    assert monitor.start(elsewhere).url.startswith("https://")
    trust = ssl.create_default_context(cafile=tmp_path / "data/credentials/dashboard-authority.crt")
    monitor.stop()
    login = {"name": "ann", "password": "correct horse"}
    url = f"{monitor.start(elsewhere).url}/api/v1/session"
    assert (
        "Secure" in httpx.post(url, json=login, verify=trust, trust_env=False).headers["set-cookie"]
    )
    monitor.stop()
    monitor.sections["server"] = {"tls": False}
    assert monitor.start(elsewhere).url.startswith("http://")


def test_view_serves_only_whoever_has_its_address(tmp_path):
    with viewer(write_edf(tmp_path / "a.edf", eeg(30, 10)), "--age-years", "0") as opened:
        export = f"/files/{opened.read_whole()['opening']}/export.edf"
        assert b"a.edf X X X Age:0.1" in opened.http.get(export).content[:88]
        for rest in ("/", "/api/v1/file", "/api/v1/file?token=guess", "/?token=%FF"):
            assert httpx.get(opened.url + rest, trust_env=False).status_code == 403


KILLED = patched("import os, pathlib\npathlib.Path.replace = lambda *_: os._exit(9)")


def test_the_next_backup_clears_what_a_killed_one_left(new_monitor, tmp_path):
    monitor = new_monitor()
    monitor.add_user("ann", "admin")
    options = ("--config", monitor.config)
    subprocess.run([*KILLED, "backup", tmp_path / "usb/monday", *options], env=environment())
    assert len(list((tmp_path / "usb").iterdir())) == 1
    assert eegmon("backup", tmp_path / "nas/tuesday", *options).returncode == 0
    assert not list((tmp_path / "usb").iterdir())


@pytest.mark.parametrize(
    "command", ["user add ann --role admin", "user list", "station enroll east", "export a --out a"]
)
def test_no_command_makes_a_data_folder_by_the_way(tmp_path, command):
    done = eegmon(*command.split(), cwd=tmp_path, stdin="correct horse\n")
    assert done.returncode == 1 and "--config" in done.stderr and not list(tmp_path.iterdir())


def test_a_worker_ends_with_the_monitor_even_in_a_job():
    code = "import time, monitor.worker\nmonitor.worker.Worker().call(time.sleep, 600)"
    with subprocess.Popen([sys.executable, "-c", code], env=environment()) as monitor:
        (worker,) = until(psutil.Process(monitor.pid).children)
        until(lambda: worker.num_threads() > 1)
        monitor.kill()
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE, 20)


def test_where_a_replay_cannot_be_hidden_it_stops_before_another_machine_reads_it(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg(60, 20))
    done = in_own_network(
        sys.executable, "-m", "tests.support.two_hosts", "read", path, LSLAPICFG=""
    )
    assert done.stdout.split() == ["0"] and "127.9.0.1 connected" in done.stderr, done.stderr
