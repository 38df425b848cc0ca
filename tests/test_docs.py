"""The manual names only what exists."""

import re
import shlex
import tomllib

import pytest

from monitor.alarms.alarm import KINDS
from monitor.cli.main import build_parser
from monitor.config import settings as config
from monitor.config.file import load_config
from simulators.faults import FAULTS
from simulators.profiles import PROFILES
from tests.support.processes import ROOT

PAGES = sorted(
    [
        ROOT / "README.md",
        ROOT / "CHANGELOG.md",
        *(ROOT / "models").glob("*.md"),
        *(ROOT / "docs").glob("*.md"),
    ]
)


@pytest.mark.parametrize("page", PAGES, ids=lambda it: str(it.relative_to(ROOT)))
def test_commands_parse_configs_load_and_links_lead_somewhere(page, tmp_path):
    text = page.read_text()
    for command in re.findall(
        r"^(?:\./run|python run|eegmon) (?!test|bench)([a-z]+ .*--.*|demo.*)$", text, re.MULTILINE
    ):
        words = shlex.split(command, comments=True)
        assert build_parser().parse_args(words).run.__module__ == f"monitor.cli.{words[0]}"
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "eegmon.toml").write_text(block)
        assert load_config(tmp_path / "eegmon.toml").model_fields_set >= tomllib.loads(block).keys()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in linked.read_text().lower().replace(
                "`", ""
            ).replace("'", "")


@pytest.mark.parametrize("path", ["deploy/eegmon.toml", "deploy/cluster/eegmon.toml"])
def test_the_sample_configs_load(path):
    assert load_config(ROOT / path).server.data_dir.is_absolute()


def test_each_hazard_names_a_test_that_exists():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/safety.md").read_text())
    assert named and [it for it in named if f"def {it}(" not in tests] == []


def with_subclasses(kind):
    return [kind, *(each for sub in kind.__subclasses__() for each in with_subclasses(sub))]


SETTINGS = {
    key
    for kind in with_subclasses(config.Section)
    if kind is not config.Config
    for key in kind.model_fields
}


@pytest.mark.parametrize(
    ("page", "names"),
    [("alarms", KINDS), ("amplifiers", FAULTS | PROFILES), ("configuration", SETTINGS)],
)
def test_every_alarm_fault_profile_and_setting_is_documented(page, names):
    text = (ROOT / f"docs/{page}.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []
