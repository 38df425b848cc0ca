"""Who may speak to a station, and for which beds."""

import shutil
from dataclasses import replace

import pytest
import trustme

from monitor.config.file import load_config
from monitor.config.settings import Config, ServerConfig
from monitor.errors import EegmonError
from monitor.station.service import running_station
from monitor.supervisor import Supervisor
from tests.support.processes import ROOT, patched, until
from tests.support.scripted import Running, ScriptedMonitor
from tests.support.station import Broker, Station


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("monitor.link.uplink._FIRST_CONTACT_S", 0)


def says(monitor, words):
    return until(lambda: words in (monitor.uplink.problem or ""))


def test_a_credential_is_good_for_one_name_until_it_is_revoked(new_station, stopping, tmp_path):
    station = new_station().start()
    station.own_broker()
    early = ScriptedMonitor("early", station.urls)
    stopping(Running(early))
    assert says(early, "station enroll")
    east_key, west_key = station.enroll("east"), station.enroll("west")
    assert east_key.stat().st_mode & 0o077 == 0
    foreign_key = Station(tmp_path / "another").enroll("south")
    urls = station.urls
    east, west = (ScriptedMonitor(it.stem, urls, credential=it) for it in (east_key, west_key))
    bare, foreign = ScriptedMonitor("bare", urls), ScriptedMonitor("south", urls, 1, foreign_key)
    borrower = ScriptedMonitor("north", urls, credential=east_key)
    stopping(Running(east, west, bare, foreign, borrower))
    until(lambda: station.live_monitors() == {"east", "west"})
    for monitor in (bare, foreign, borrower):
        monitor.seize()
    assert says(bare, "station enroll") and says(foreign, "not from this broker's station")
    assert says(borrower, "under this name")

    theirs = west.seize()
    station.alarm("seizure")
    east.engine.views["west:bed-1"] = replace(east.engine.views["bed-1"], id="west:bed-1")
    east.tell("alarm.ended", replace(theirs, bed="west:bed-1", state="ended", monitor="west"))
    until(lambda: station.log_of("east"))
    (alarm,) = station.open_alarms("seizure")
    assert (alarm["id"], alarm["bed"]) == (theirs.id, "west:bed-1")
    assert {it["monitor"] for it in station.alarms(bed="west:bed-1")} == {"west"}
    until(lambda: len(station.get("/beds")) == 5)
    assert all(it["id"].rpartition(":")[0] == it["monitor"] for it in station.get("/beds"))

    station.manage("revoke", "west")
    until(lambda: station.live_monitors() == {"east"})
    assert [it["name"] for it in station.get("/monitors")] == ["east", "west"]


def test_a_monitor_that_is_enrolled_is_missed_until_it_joins_or_is_removed(new_station, stopping):
    station = new_station().start()
    east, _, _ = (station.scripted(name) for name in ("east", "west", "north"))
    until(lambda: len(station.open_alarms("monitor_lost")) == 3)
    assert all("has never joined" in it["reason"] for it in station.get("/monitors"))
    stopping(Running(east))
    station.manage("revoke", "north")
    station.http.delete("/monitors/west").raise_for_status()
    until(lambda: not [it for it in station.open_alarms("monitor_lost") if not it["cleared_at"]])
    station.stop()
    station.start()
    station.enroll("south")
    until(lambda: {it["name"] for it in station.get("/monitors")} == {"east", "south"})


def test_a_station_that_lost_its_log_still_tells_each_end_but_no_false_one(
    new_station, stopping, receiver
):
    pager = receiver()
    station = new_station(webhooks=[pager.settings(kinds=["seizure"])]).start()
    east = station.scripted("east")
    stopping(Running(east))
    until(station.live_monitors)
    over, going_on = east.seize("bed-1"), east.seize("bed-2")
    noted = station.folder / "data/unended.json"
    until(lambda: noted.exists() and going_on.id in noted.read_text())
    station.stop(kill=True)
    east.end(over)
    for part in (station.folder / "data").glob("eegmon.db*"):
        part.write_bytes(b"damage" * 1000)
    station.start()

    def ended():
        return {it["data"]["id"] for it in pager.accepted() if it["type"] == "alarm.ended"}

    until(lambda: station.live_monitors() and ended())
    assert ended() == {over.id}
    assert [it["id"] for it in station.open_alarms("seizure")] == [going_on.id]


def test_a_twin_is_refused_even_once_the_first_is_lost_until_that_is_removed(
    new_station, stopping, receiver
):
    station = new_station(webhooks=[receiver().settings(beds=["east:*", "east:bed-2", "esat:*"])])
    station.start(patched("from monitor.station import service\nservice._JOINING_S = 0"))
    key = station.enroll("east")
    first, twin = (ScriptedMonitor("east", station.urls, it, key, str(it)) for it in (1, 2))
    first.end(first.seize())
    running = stopping(Running(first))
    until(lambda: station.live_monitors())
    stopping(Running(twin))
    hidden = twin.seize()
    assert says(twin, "refuses this monitor") and first.uplink.problem is None
    assert station.alarm("monitor_refused")["monitor"] == "east"
    assert station.http.delete("/monitors/east").status_code == 409
    running.stop()
    station.alarm("monitor_lost")
    assert len(station.get("/beds")) == 1 and station.log_of("east") == first.own_log()

    station.http.delete("/monitors/east").raise_for_status()
    until(lambda: [it["id"] for it in station.open_alarms("seizure")] == [hidden.id])
    until(lambda: not station.open_alarms("monitor_lost") and len(station.get("/beds")) == 2)
    slip = 'webhook 1 lists the bed "esat:*", which no monitor here has'
    until(lambda: [it["message"] for it in station.open_alarms("settings_clash")] == [slip])


HOSPITALS_BROKER = """
listen: "127.0.0.1:%d"
jetstream {store_dir: store}
tls {cert_file: broker.pem, key_file: broker.pem}
authorization {users: [
  {user: station, password: "p@ss/1", permissions:
    {publish: ["eegmon.1.to.>", "$JS.>"], subscribe: ["eegmon.1.from.>", "_INBOX.>"]}},
  {user: east, password: other, permissions:
    {publish: "eegmon.1.from.east.>", subscribe: "eegmon.1.to.east.>"}}
]}
"""


def test_a_hospitals_broker_needs_no_more_than_the_manual_asks_for(new_station, stopping, tmp_path):
    authority, broker, ca_file = trustme.CA(), Broker(tmp_path / "broker"), tmp_path / "ca.pem"
    authority.cert_pem.write_to_path(ca_file)
    issued = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    issued.write_to_path(broker.folder / "broker.pem")
    (broker.folder / "nats.conf").write_text(HOSPITALS_BROKER % broker.port)
    stopping(broker).start()
    station = new_station(f"nats://station:p%40ss%2F1@127.0.0.1:{broker.port}")
    station.sections["broker"]["ca_file"] = str(ca_file)
    east = ScriptedMonitor("east", f"nats://east:other@127.0.0.1:{broker.port}", ca_file=ca_file)
    stopping(Running(east))
    until(station.start().live_monitors)
    east.seize()
    assert station.acknowledge("seizure")["state"] == "acknowledged"
    until(lambda: east.reader.is_past(2))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[station]\nurl = "nats://picu.invalid"\nname = "east"', "station enroll east"),
        ('[station]\nurl = "127.0.0.1"\nname = "a.b"', "a monitor's name is"),
        ('[broker]\nurl = "nats://picu.invalid"', "needs a credential"),
        ('[broker]\nurl = "nats://127.0.0.1"\nport = 4223', "leave them or url out"),
        ("[server]\nport = 4222", "both have port 4222"),
        ('[[beds]]\nid = "a"\nstream = "a"', "a monitor's config"),
        ('[[hl7]]\nhost = "127.0.0.1"\nbeds = ["a"]', '"MONITOR:a"'),
    ],
)
def test_a_config_that_is_unsafe_or_a_monitors_is_refused(text, words, tmp_path):
    (tmp_path / "eegmon.toml").write_text(text)
    with (
        pytest.raises(EegmonError, match=words),
        running_station(load_config(tmp_path / "eegmon.toml"), Supervisor()),
    ):
        pass


def test_a_station_does_not_take_over_the_data_of_a_monitor(tmp_path):
    shutil.copytree(ROOT / "tests/releases/0.1.0/data", tmp_path / "data")
    config = Config(server=ServerConfig(data_dir=tmp_path / "data"))
    with pytest.raises(EegmonError, match="of a monitor"), running_station(config, Supervisor()):
        pass


def test_beds_of_one_name_in_one_unit_are_noticed(new_station, stopping):
    station = new_station().start()
    for monitor in (station.scripted("east", 1), station.scripted("west", 1)):
        monitor.config.unit = "PICU"
        stopping(Running(monitor))
    assert 'in PICU are called "Bed 1"' in station.alarm("settings_clash")["message"]
