import shutil

import pytest

from monitor.web import for_dashboard


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_dashboards_types_and_trends_are_those_that_python_defines():
    stale = [
        path.name for path, text in for_dashboard.files().items() if path.read_text("utf-8") != text
    ]
    assert not stale, "run: python -m monitor.web.for_dashboard"
