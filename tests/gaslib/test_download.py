import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gasopt.errors import InputError
from gasopt.gaslib import download
from gasopt.gaslib.catalogue import GASLIB_URL, Remote, lookup
from gasopt.gaslib.download import DownloadError, extract, fetch

CONTENT = b"<network/>"
REMOTE = Remote("data/net.zip", {".net": hashlib.sha256(CONTENT).hexdigest()})


def zipped(content, name="any/depth/x.net"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


class ScriptedHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        reply = self.server.replies.pop(0)
        if isinstance(reply, int):
            self.send_error(reply)
            return
        body = zipped(b"other" if reply == "altered" else CONTENT)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if reply == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    folder = tmp_path / "a mirror"
    (folder / "data").mkdir(parents=True)
    monkeypatch.setenv("GASOPT_MIRROR", str(folder))
    return folder


@pytest.fixture
def server(mirror, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), ScriptedHandler) as running:
        running.paths = []
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("GASOPT_MIRROR", f"http://127.0.0.1:{running.server_port}/gaslib")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield running
        running.shutdown()


@pytest.mark.parametrize("as_url", [False, True])
def test_folder_mirror(mirror, tmp_path, monkeypatch, capsys, as_url):
    (mirror / REMOTE.path).write_bytes(zipped(CONTENT, "../x.net"))
    if as_url:
        monkeypatch.setenv("GASOPT_MIRROR", mirror.as_uri())
    fetched = fetch(REMOTE, tmp_path / "out/net.zip")
    extract(REMOTE, fetched, ".net", tmp_path / "out/mine.net")
    assert list(tmp_path.rglob("*.net")) == [tmp_path / "out/mine.net"]
    assert (tmp_path / "out/mine.net").read_bytes() == CONTENT
    assert "net.zip: 100%" in capsys.readouterr().err


def test_passing_faults_are_retried(server, tmp_path):
    server.replies = [503, "cut", "altered", "whole"]
    with zipfile.ZipFile(fetch(REMOTE, tmp_path / "net.zip", pause_s=0)) as archive:
        assert archive.read("any/depth/x.net") == CONTENT
    assert server.paths == ["/gaslib/data/net.zip"] * 4


@pytest.mark.parametrize(
    ("replies", "cause"),
    [([404], "404"), ([500] * 4, "500"), (["altered"] * 4, "checksum"), (["cut"] * 4, "after 20")],
)
def test_failure_says_what_to_fetch_and_where_to_put_it(server, tmp_path, replies, cause):
    server.replies, target = list(replies), tmp_path / "out/net.zip"
    with pytest.raises(DownloadError, match=cause) as caught:
        fetch(REMOTE, target, pause_s=0)
    assert f"Download {GASLIB_URL}data/net.zip by hand and save it as {target}" in str(caught.value)
    assert len(server.paths) == len(replies)
    assert list(tmp_path.glob("out/*")) == []


def test_oversize_download_is_stopped(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MAX_ARCHIVE_BYTES", 10)
    server.replies = ["whole"]
    with pytest.raises(DownloadError, match="larger than the limit"):
        fetch(REMOTE, tmp_path / "net.zip")


def test_file_put_there_by_hand_is_verified_and_never_replaced(tmp_path):
    target = tmp_path / "net.zip"
    with pytest.raises(DownloadError, match="No such file"):
        fetch(REMOTE, target)
    target.write_bytes(zipped(CONTENT))
    assert fetch(REMOTE, target) == target
    target.write_bytes(other := zipped(b"other"))
    with pytest.raises(InputError, match="checksum mismatch"):
        fetch(REMOTE, target)
    assert target.read_bytes() == other


def test_unknown_network_lists_the_known():
    with pytest.raises(InputError, match=r"'GasLib-583'.*GasLib-582"):
        lookup("GasLib-583")
