"""Patterns and trends give way to alarms, on a fake clock, and none of them is lost for it."""

from types import SimpleNamespace

import pytest

from monitor.storage.recorder import Portion
from monitor.ward.deferred import DeferredWork


class Ward:
    """Each bed's deferred work takes 10 ms, and yields one epoch."""

    def __init__(self):
        self.now_s, self.failed = 0.0, []
        self.deferred = DeferredWork(SimpleNamespace(steady_s=lambda: self.now_s))

    def put_off(self, bed_id, error=None):
        def finish(shed):
            self.now_s += 0.01
            if error:
                raise error
            return [(0, bed_id.encode())], []

        bed = SimpleNamespace(config=SimpleNamespace(id=bed_id), fail=self.failed.append)
        portion = Portion(f"stay {bed_id}", ["a second"])
        self.deferred.put_off(bed, SimpleNamespace(finish=finish), portion, self.now_s)

    def done(self):
        return [(it.stay, *it.seconds, *it.epochs) for it in self.deferred.take_done()]


@pytest.fixture
def ward():
    ward = Ward()
    for bed_id in "abc":
        ward.put_off(bed_id)
    return ward


def epochs_of(bed_ids):
    return [(f"stay {bed_id}", "a second", (0, bed_id.encode())) for bed_id in bed_ids]


def test_what_a_tick_has_no_time_for_is_done_first_in_the_next(ward):
    ward.deferred.use(until_s=0.015, shed=False)
    assert ward.done() == epochs_of("ab")
    ward.put_off("d")
    ward.deferred.use(until_s=0.1, shed=False)
    assert ward.done() == epochs_of("cd")


def test_with_no_time_to_spare_it_waits_half_a_second(ward):
    ward.now_s = 0.49
    ward.put_off("d")
    ward.deferred.use(until_s=0, shed=False)
    assert ward.done() == []
    ward.now_s = 0.51
    ward.deferred.use(until_s=0, shed=False)
    assert ward.done() == epochs_of("abc")


def test_a_bed_that_cannot_wait_is_finished_out_of_turn_and_once(ward):
    ward.deferred.finish(["b", "one with nothing waiting"], shed=False)
    ward.deferred.use(until_s=1, shed=False)
    assert ward.done() == epochs_of("bac")


def test_an_error_fails_its_own_bed_alone_and_its_eeg_is_kept(ward):
    error = ValueError()
    ward.put_off("d", error)
    ward.put_off("e")
    ward.deferred.use(until_s=1, shed=False)
    assert ward.done() == [*epochs_of("abc"), ("stay d", "a second"), *epochs_of("e")]
    assert ward.failed == [error]
