"""Downloads, from a server on the loopback interface that stands in for PhysioNet."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from ecgate.models.common.errors import InputError
from ecgate.recordings import open_recording, physionet

COUNTS = np.arange(1000, dtype="<i2") % 300
FOLDER = "/files/db/1.0.2"


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path)
        if self.path == "/content/db/":
            self.send_response(302)
            self.send_header("Location", "/content/db/1.0.2/")
        else:
            self.send_response(404 if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"")))
        self.end_headers()
        self.wfile.write((content or b"")[: 100 if self.path in self.server.broken else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Site) as server:
        server.asked, server.broken = [], set()
        server.files = {
            "/content/db/1.0.2/": b"",
            f"{FOLDER}/r.hea": b"r 1 360 1000\nr.dat 16 200 16 0 0 0 0 II\n",
            f"{FOLDER}/r.dat": COUNTS.tobytes(),
            f"{FOLDER}/r.atr": bytes(2),
            f"{FOLDER}/m.hea": b"m/3 1 360 2500\nr 1000\n~ 500\nr 1000\n",
            f"{FOLDER}/up.hea": b"up 1 360 1000\n../r.dat 16\n",
        }
        monkeypatch.setattr(physionet, "_SITE", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("ECGATE_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_record_is_downloaded_once_with_its_labels(site):
    recording = open_recording("physionet:db/r")
    np.testing.assert_allclose(recording.read(0, 1000), COUNTS / 200)
    assert recording.wfdb_path.with_suffix(".atr").exists()
    site.asked.clear()
    assert open_recording("physionet:db/r").name == "r"
    assert site.asked == []


def test_segments_come_too_and_labels_are_optional(site):
    assert open_recording("physionet:db/1.0.2/m").length == 2500


def test_a_broken_download_is_not_kept(site):
    site.broken.add(f"{FOLDER}/r.dat")
    with pytest.raises(InputError, match=r"cannot download .*r\.dat .*network"):
        open_recording("physionet:db/r")
    site.broken.clear()
    np.testing.assert_allclose(open_recording("physionet:db/r").read(0, 1000), COUNTS / 200)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("db/nothing", "HTTP 404"),
        ("nothing/r", "HTTP 404"),
        ("db", "named like"),
        ("db/../r", "named like"),
        ("db/up", "not a WFDB header"),
    ],
)
def test_what_cannot_be_had_is_explained(site, spec, message):
    with pytest.raises(InputError, match=message):
        open_recording(f"physionet:{spec}")
