import argparse
import importlib
import os
import tempfile
from pathlib import Path

NAMES = (
    "signal_path",
    "taught",
    "patterns",
    "files",
    "view",
    "review",
    "startup",
    "archive",
    "ward",
    "storm",
    "soak",
    "dashboard",
    "station",
    "training",
    "pilot",
)

parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument(
    "names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)} (default: all)"
)
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"there is no benchmark {min(unknown)}")
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("LSLAPICFG", None)  # so that LSL stays on this machine
for name in names:
    print(f"\n{name}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        importlib.import_module(f"benchmarks.{name}").run(Path(folder))
