"""The cache of compiled loops can save time, and do nothing else."""

import shutil
import subprocess
import sys

import pytest

from tests.support.processes import ROOT, environment

KERNEL = """
from monitor.dsp.compiled import kernel
from monitor.eeg.constant import GAIN

@kernel
def amplify(value):
    return value * GAIN
"""
RUN = """
from monitor.dsp.trial import amplify
print(amplify(2.0), sum(amplify.stats.cache_hits.values()))
"""
DISK_FULL = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"


@pytest.fixture
def run(tmp_path):
    """Runs a kernel in a copy of the package, and gives its result and whether it was cached."""
    for package in ("dsp", "eeg"):
        (tmp_path / "monitor" / package).mkdir(parents=True)
    shutil.copy(ROOT / "monitor/dsp/compiled.py", tmp_path / "monitor/dsp")
    (tmp_path / "monitor/__init__.py").touch()
    (tmp_path / "monitor/dsp/trial.py").write_text(KERNEL)

    def run(gain, first=""):
        (tmp_path / "monitor/eeg/constant.py").write_text(f"GAIN = {gain}")
        command = [sys.executable, "-B", "-c", first + RUN]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


def test_a_damaged_cache_is_compiled_again(run, tmp_path):
    assert (run(3), run(3)) == ("6.0 0", "6.0 1")
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    content = bytearray(code.read_bytes())
    content[content.index(b"ELF") + 200] ^= 1
    for file, damaged in ((code, content), (code, content[:99]), (index, b"x" * 99)):
        file.write_bytes(damaged)
        assert run(3) == "6.0 0"
    assert run(3) == "6.0 1"


def test_a_constant_from_another_file_is_never_stale_even_with_the_disk_full(run):
    assert [run(3), run(4, DISK_FULL), run(5)] == ["6.0 0", "8.0 0", "10.0 0"]
