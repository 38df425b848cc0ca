import pytest

from monitor import system
from monitor.clock import MACHINE_CLOCK
from monitor.storage.admission_notes import AdmissionNotes
from monitor.storage.folder import DataFolder


@pytest.mark.parametrize(("is_linux", "vouches"), [(True, True), (False, None)])
def test_only_a_note_in_memory_vouches_for_who_is_in_a_bed(
    tmp_path, monkeypatch, is_linux, vouches
):
    monkeypatch.setattr(system, "IS_LINUX", is_linux)
    folder = DataFolder(tmp_path, MACHINE_CLOCK)
    AdmissionNotes(folder).note("bed", "Ada")
    notes = AdmissionNotes(folder)
    notes.remove()
    assert notes.agrees("bed", "Ada") is vouches
    assert notes.agrees("bed", "Ben") is False
