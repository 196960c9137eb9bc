import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pooch
import pytest

from dmlsm.datasets.files import DataFile, locate

CONTENT = b"a,b\n1,2\n"


@pytest.fixture
def published(tmp_path, monkeypatch):
    """A file on a local server, an empty cache, no DMLSM_DATA, and a way to stop the server."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "contacts.csv").write_bytes(CONTENT)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache" / name)
    monkeypatch.delenv("DMLSM_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    server = HTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def stop():
        server.shutdown()
        server.server_close()

    url = f"http://127.0.0.1:{server.server_port}/contacts.csv"
    yield DataFile("village", url, hashlib.sha256(CONTENT).hexdigest()), stop
    stop()


@pytest.fixture
def own_copy(tmp_path, monkeypatch, published):
    monkeypatch.setenv("DMLSM_DATA", str(tmp_path / "data"))
    (tmp_path / "data" / "village").mkdir(parents=True)
    return tmp_path / "data" / "village" / "contacts.csv"


def test_downloads_once(published):
    file, stop = published
    path = locate(file)
    assert path.read_bytes() == CONTENT
    stop()
    assert locate(file) == path


def test_download_with_a_wrong_checksum_is_not_kept(published, tmp_path):
    (tmp_path / "site" / "contacts.csv").write_bytes(b"<html>Please log in</html>")
    with pytest.raises(OSError, match="SHA256"):
        locate(published[0])
    assert not list((tmp_path / "cache").rglob("*.csv"))


def test_own_copy_comes_first(published, own_copy, tmp_path):
    own_copy.write_bytes(CONTENT)
    assert locate(published[0]) == own_copy
    assert not (tmp_path / "cache").exists()


def test_changed_own_copy_is_refused_and_left_alone(published, own_copy):
    own_copy.write_bytes(b"edited")
    with pytest.raises(ValueError, match="differs from the published file"):
        locate(published[0])
    assert own_copy.read_bytes() == b"edited"


def test_download_does_not_write_to_the_users_folder(published, own_copy):
    assert locate(published[0]).read_bytes() == CONTENT
    assert not own_copy.exists()


def test_offline_message_names_a_place_that_works(published, tmp_path):
    file, stop = published
    stop()
    place = tmp_path / "cache" / "dmlsm" / "village" / "contacts.csv"
    with pytest.raises(OSError, match="DMLSM_DATA") as error:
        locate(file)
    assert f"save it as {place}" in str(error.value)
    place.write_bytes(CONTENT)
    assert locate(file) == place


def test_offline_message_prefers_the_users_folder(published, own_copy):
    file, stop = published
    stop()
    with pytest.raises(OSError, match=file.url) as error:
        locate(file)
    assert f"save it as {own_copy}" in str(error.value)
