import pytest

from tests.rules.script import Bed


@pytest.fixture
def new_bed():
    """Just configured, with no stream yet."""
    return Bed()


@pytest.fixture
def bed():
    """Attached, with ten seconds of good EEG behind it."""
    return Bed().attach().eeg(10)
