"""How a large ward's states reach the disk."""

import pytest

from tests.rules.script import LIMITS
from tests.rules.ward import Ward

BED_IDS = {f"bed-{number}" for number in range(200)}


@pytest.fixture
def ward():
    ward = Ward(BED_IDS, LIMITS, lambda _: None)
    for _ in range(10):
        saved_in_a_turn(ward)
    ward.clock.advance(2)
    return ward


def saved_in_a_turn(ward):
    ward.disk.stored, ward.disk.waiting = {}, {}
    with ward.runner.turn():
        pass
    return {key for _, key in ward.disk.stored | ward.disk.waiting} & BED_IDS


def test_every_bed_is_saved_each_two_seconds_and_no_turn_saves_most_of_them(ward):
    turns = [saved_in_a_turn(ward) for _ in range(10)]
    assert sorted(bed for turn in turns for bed in turn) == sorted(BED_IDS)
    assert max(map(len, turns)) < len(BED_IDS) / 2


def test_a_bed_that_is_removed_meanwhile_costs_no_other(ward):
    left = BED_IDS - saved_in_a_turn(ward)
    with ward.runner.turn():
        for bed_id in sorted(left)[::2]:
            ward.runner.drop(bed_id)
        ward.disk.stored = {}
    saved = {key for _, key in ward.disk.stored}.union(*(saved_in_a_turn(ward) for _ in range(9)))
    assert left <= saved


def test_a_disk_that_falls_behind_after_the_first_beds_still_gets_the_others(ward):
    saved = saved_in_a_turn(ward)
    ward.disk.slow = True
    assert saved.union(*(saved_in_a_turn(ward) for _ in range(9))) == BED_IDS


def test_a_snapshot_is_whole_while_the_database_is_behind(ward):
    ward.disk.failing = True
    assert saved_in_a_turn(ward) == BED_IDS
