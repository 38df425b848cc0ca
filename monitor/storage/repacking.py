"""Packing the EEG that an earlier release stored raw. It is done in place, and so needs no room."""

from contextlib import suppress

from monitor.eeg.recording import Floats
from monitor.storage.archive import Layout
from monitor.storage.folder import DataFolder
from monitor.storage.packing import pack
from monitor.storage.schema import SIGNALS
from monitor.storage.unpacking import Packing, unpack

_ROWS_A_TURN = 64
_LATEST_RAW = """
    SELECT eeg.rowid, layouts.layout, packing, samples FROM eeg
    LEFT JOIN layouts ON layouts.id = eeg.layout WHERE eeg.rowid <= ? ORDER BY 1 DESC LIMIT ?
"""


def repack(folder: DataFolder) -> bool:
    """One short turn, which is stored whole or not at all. True if it found work."""
    with folder.open(SIGNALS) as db:
        if not (left := db.execute("SELECT last_rowid FROM raw_eeg").fetchone()):
            return False
    with folder.writing(SIGNALS) as db:
        rows = db.execute(_LATEST_RAW, (left[0], _ROWS_A_TURN)).fetchall()
        raw: dict[int, Floats] = {}
        for rowid, layout, packing, content in rows:
            with suppress(ValueError, TypeError):  # what is damaged stays as it is
                if packing == Packing.RAW and content:
                    raw[rowid] = unpack(packing, content, len(Layout.from_text(layout).labels))
        for (rowid, samples), packed in zip(raw.items(), pack([*raw.values()]), strict=True):
            if unpack(*packed, samples.shape[1]).tobytes() == samples.tobytes():
                change = "UPDATE eeg SET packing = ?, samples = ? WHERE rowid = ?"
                db.execute(change, (int(packed[0]), packed[1], rowid))
        if rows:
            db.execute("UPDATE raw_eeg SET last_rowid = ?", (rows[-1][0] - 1,))
        else:
            db.execute("DELETE FROM raw_eeg")
    return True
