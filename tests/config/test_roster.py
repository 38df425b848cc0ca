"""Beds of the config file that were changed in the dashboard."""

from types import SimpleNamespace

import pytest

from monitor.config.settings import Config
from monitor.ward.roster import Roster


@pytest.mark.parametrize(("edit", "in_pilot"), [({"name": "Cot"}, False), ({"pilot": True}, True)])
def test_only_an_edit_of_pilot_takes_a_bed_back_into_the_pilot(edit, in_pilot):
    saved = "a", '{"id": "a", "stream": "s", "pilot": false}', '{"id": "a", "stream": "s"}'
    roster = Roster(Config(alarms={"pilot": True}, beds=[{"id": "a", "stream": "s", **edit}]))
    (bed,) = roster.beds(SimpleNamespace(saved_beds=lambda: [saved]))
    assert roster.is_in_pilot(bed) == in_pilot
