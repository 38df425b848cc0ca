import pytest

from monitor.config.file import load_config
from monitor.errors import EegmonError

BED = '[[beds]]\nid = "picu-1"\nstream = "amp-1"\n'
CLEAN = f'# B\u00e9b\u00e9\n[server]\nport = 9000\n{BED}sensitivity = "specific"\n'


def loaded(folder, content):
    (folder / "eegmon.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_config(folder / "eegmon.toml")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("[server]\nport", "[Server]\nPORT").replace("specific", "Specific"),
    ],
)
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, content):
    assert loaded(tmp_path, content) == loaded(tmp_path, CLEAN)


def test_paths_are_relative_to_the_file(tmp_path):
    assert loaded(tmp_path, '[server]\ndata_dir = "here"').server.data_dir == tmp_path / "here"
    assert loaded(tmp_path, "").server.data_dir == tmp_path / "eegmon-data"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[server]\nprot = 1", 'server.prot is not a setting; did you mean "port"'),
        (
            BED.replace("stream", "steam"),
            r'beds\[1\].steam is not a setting; did you mean "stream"',
        ),
        ("[webhook]", 'did you mean "webhooks"'),
        (BED + BED.replace("picu-1", "picu-2"), 'picu-1 and picu-2 could both read stream "amp-1"'),
        (BED + 'hostname = "a"\n' + BED.replace("picu-1", "picu-2"), "could both read"),
        (BED + BED.replace("amp-1", "amp-2"), "two beds have the id"),
        (BED.replace("[[beds]]", "[beds]"), "double brackets"),
        ("[server]\nport = 99999", "server.port"),
        ('[server]\ndata_dir = "C:\\eeg\\data"', "single quotes"),
        ("[server]\nhost = \u201cx\u201d", "straight quotes"),
        ('[[webhooks]]\nurl = "ftp://x"', "http"),
        ('[[webhooks]]\nurl = "http://127.0.0.1:9"\nsecret = "hunter2"', "whsec_"),
        ("version = 2\nlater = 1", "newer eegmon"),
    ],
)
def test_a_bad_config_names_the_cause_in_one_line(tmp_path, content, words):
    with pytest.raises(EegmonError, match=words) as refusal:
        loaded(tmp_path, content)
    assert "\n" not in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_one_name_may_serve_two_beds_that_are_pinned_apart(tmp_path):
    assert (
        len(
            loaded(
                tmp_path, f'{BED}hostname = "a"\n{BED.replace("picu-1", "picu-2")}hostname = "b"'
            ).beds
        )
        == 2
    )
