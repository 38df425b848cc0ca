"""Writes this release's fixtures, from synthetic EEG: `python -m tests.releases.record VERSION`."""

import hashlib
import json
import shutil
import socket
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from eegmon import Detector
from monitor.eeg.electrodes import STANDARD_19
from monitor.ingest.settings import configure_lsl
from tests.releases.messages import record_messages
from tests.support.amplifier import Amplifier, synthetic
from tests.support.child import child, write_labelled
from tests.support.processes import ROOT, Monitor, eegmon, until
from tests.support.receiver import Receiver
from tests.support.recordings import eeg, write_edf
from tests.support.viewer import viewer

_HOST = f'"{socket.gethostname()}"'
CHANNELS = [it if it[0] in "FT" else "" for it in STANDARD_19]


def sign_in(monitor):
    monitor.post("/session", name="nurse", password="correct horse")
    return monitor


def eeg_digest(monitor, span):
    frames = monitor.http.get("/beds/bed/eeg", params=span).raise_for_status().content
    return hashlib.sha256(frames).hexdigest()


def live_through_a_seizure(monitor):
    first_t = monitor.scored(80)[0]["t"]
    monitor.in_state("no_signal")
    monitor.http.put("/beds/bed/patient", json={"patient": "Synthetic", "age_years": 4})
    monitor.post("/beds/bed/marks", kind="drug", onset_t=first_t + 40, note="5 µg")
    monitor.http.put("/beds/spare/settings", json={"stream": "amp-2", "sensitivity": "specific"})
    monitor.post(f"/alarms/{monitor.alarm('no_signal', bed='bed')['id']}/acknowledge")
    until(lambda: monitor.alarm("seizure")["state"] == "latched")
    span = {"from_t": first_t, "to_t": first_t + 60}
    return {
        "span": span,
        "eeg": eeg_digest(monitor, span),
        "seizure": monitor.alarm("seizure"),
        "routes": {
            route: monitor.get(route, **span)
            for route in ("/beds/bed/scores", "/beds/bed/trends", "/beds/bed/events")
        }
        | {route: monitor.get(route) for route in ("/beds/spare/settings", "/events", "/audit")},
    }


def forget_this_machine(db, folder):
    db.execute("""UPDATE stays SET stay = replace(stay, ?, '"cart-1"')""", (_HOST,))
    db.execute("""UPDATE states SET state = replace(state, ?, '"cart-1"')""", (_HOST,))
    db.execute("UPDATE states SET state = replace(state, ?, '/etc/eegmon')", (folder,))
    db.execute("UPDATE stays SET stay = replace(stay, ?, '/etc/eegmon')", (folder,))
    db.execute("UPDATE events SET monitor = 'cart-1' WHERE monitor NOT NULL")


def teach(folder, out):
    samples = child(140, subtle=(100,), shaking=(10, 40))
    write_labelled(folder / "sub-synthetic/a_eeg.edf", samples, [100])
    assert eegmon("learn", folder / "sub-synthetic", "--out", out / "taught.onnx").returncode == 0
    scores = Detector(STANDARD_19, 256, model=out / "taught.onnx").push(eeg(40, 20))
    (out / "taught.json").write_text(json.dumps([round(it.probability, 5) for it in scores]) + "\n")


def mark_a_file(folder, out):
    with viewer(write_edf(folder / "night.edf", child(180, obvious=(20,)))) as opened:
        file = opened.read_whole()
        for kind, from_s, to_s in (("artifact", 5, 6), ("seizure", 20, 40), ("unsure", 140, 160)):
            times = {"onset_t": file["first_t"] + from_s, "end_t": file["first_t"] + to_s}
            opened.http.post(f"/files/{file['opening']}/marks", json={"kind": kind} | times)
    shutil.copy(folder / "night_events.tsv", out)


def record(out):
    configure_lsl()
    with tempfile.TemporaryDirectory() as folder:
        pager = Receiver(status=503)
        monitor = Monitor(
            Path(folder),
            server={"model": "model.onnx"},
            storage={"keep_eeg_hours": 876_000, "keep_alarms_days": 36_500},
            beds=[{"id": "bed", "stream": "amp-1", "channels": CHANNELS}],
            webhooks=[pager.settings(name="pager", kinds=["seizure"])],
        )
        shutil.copy(ROOT / "models/seizure.onnx", monitor.folder / "model.onnx")
        monitor.add_user("nurse", "admin")
        amplifier = Amplifier(
            synthetic("amp-1", "die@85", seizure_at=5, seizure_s=40, speed=10, rate_hz=128)
        )
        try:
            expected = live_through_a_seizure(sign_in(monitor.start()))
        finally:
            monitor.stop(), amplifier.stop(), pager.stop()
        out.mkdir()
        assert eegmon("backup", out / "data", "--config", monitor.config).returncode == 0
        for name in ("eegmon.toml", "model.onnx"):
            shutil.copy(monitor.folder / name, out)
        teach(Path(folder), out)
        mark_a_file(Path(folder), out)
    record_messages(out)
    (out / "expected.json").write_text(json.dumps(expected).replace(_HOST, '"cart-1"') + "\n")
    with closing(sqlite3.connect(out / "data/eegmon.db", isolation_level=None)) as db:
        forget_this_machine(db, folder)
        db.execute("DELETE FROM credentials")
        db.execute("VACUUM")


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1])
