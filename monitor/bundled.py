"""Where the shipped models and the dashboard are: inside the wheel, or beside the source."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

DASHBOARD = _ROOT / "dashboard"
SHIPPED_MODEL = _ROOT / "models" / "seizure.onnx"
SPIKE_MODEL = _ROOT / "models" / "spikes.onnx"
