import errno
import hashlib
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from ruamel.yaml import YAML
from support import sh

from emgkit.datasets import fetch as fetching
from emgkit.errors import EmgkitError

FILES = {"a.csv": b"1,2\n" * 50_000, "sub/b c.csv": b"3,4\n" * 50_000}


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server on loopback that misbehaves as `faults` says, one fault a request, and its catalogue."""
    site = SimpleNamespace(faults=[], paths=[], stalled=threading.Event(), release=threading.Event())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.paths.append(self.path)
            fault = site.faults.pop(0) if site.faults else None
            body = FILES[self.path.removeprefix("/lab/repo/c0ffee/").replace("%20", " ")]
            self.send_response(fault if isinstance(fault, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write({"cut": body[:99_000], "stall": body[:99_000], "corrupt": body[::-1]}.get(fault, body))
            if fault == "stall":
                site.stalled.set()
                site.release.wait(60)

        def log_message(self, *arguments):
            pass

    site.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=site.server.serve_forever, args=(0.02,), daemon=True).start()
    listing = tmp_path / "catalogue" / "toy"
    listing.mkdir(parents=True)
    rows = [f"{name}\tlab/repo\tc0ffee\t{name}\t{hashlib.sha256(body).hexdigest()}" for name, body in FILES.items()]
    (listing / "sources.tsv").write_text("\n".join(["local_path\trepo\tcommit\tpath_in_repo\tsha256", *rows]))
    (listing / "dataset.yaml").write_text("name: toy\n")
    site.data, site.catalogue, site.origin = (
        tmp_path / "data",
        listing.parent,
        f"http://127.0.0.1:{site.server.server_port}",
    )
    site.fetch = lambda mirror=None: fetching.fetch([], site.data, mirror, site.catalogue, site.origin)
    site.held = lambda: {
        p.relative_to(site.data / "toy").as_posix(): p.read_bytes() for p in site.data.rglob("*") if p.is_file()
    }
    monkeypatch.setattr(fetching, "RETRY_PAUSE_S", 0)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield site
    site.release.set()
    site.server.shutdown()
    site.server.server_close()


WHOLE = FILES | {"dataset.yaml": b"name: toy\n"}


@pytest.mark.parametrize("faults", [[], [503], ["cut", "corrupt"]])
def test_passing_faults_are_retried_and_nothing_is_fetched_twice(site, faults):
    site.faults += faults
    site.fetch()
    site.fetch()
    assert site.held() == WHOLE
    assert len(site.paths) == 2 + len(faults)


@pytest.mark.parametrize(
    ("faults", "message"), [(["corrupt"] * 3, "checksum"), (["cut"] * 3, "broke off"), ([404], "404")]
)
def test_a_lasting_fault_leaves_only_whole_files_and_no_manifest(site, faults, message):
    site.faults += [None, *faults]
    with pytest.raises(EmgkitError, match=f"b%20c.csv: .*{message}"):
        site.fetch()
    assert site.held() == {"a.csv": FILES["a.csv"]}
    assert sorted(path.name for path in site.data.parent.iterdir()) == ["catalogue", "data"]


def test_no_server_is_told_as_offline(site):
    site.server.shutdown()
    site.server.server_close()
    with pytest.raises(EmgkitError, match=r"offline.*EMGKIT_MIRROR"):
        site.fetch()


def test_a_kill_in_mid_download_damages_nothing(site):
    site.faults += [None, "stall"]
    code = (
        "import sys; from pathlib import Path; from emgkit.datasets.fetch import fetch; "
        "fetch([], Path(sys.argv[1]), None, Path(sys.argv[2]), sys.argv[3])"
    )
    with subprocess.Popen([sys.executable, "-c", code, site.data, site.catalogue, site.origin]) as process:
        assert site.stalled.wait(120)
        process.kill()
    assert site.held() == {"a.csv": FILES["a.csv"]}
    site.fetch()
    assert site.held() == WHOLE


def test_a_full_disk_damages_nothing(site, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(fetching.os, "fsync", full)
        site.fetch()
    assert site.held() == {}
    site.fetch()
    assert site.held() == WHOLE


def test_a_mirror_is_checked_and_a_changed_file_is_kept(site, tmp_path):
    for name, body in FILES.items():
        (tmp_path / "mirror/toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "mirror/toy" / name).write_bytes(body + b"!" * (name == "a.csv"))
    with pytest.raises(EmgkitError, match=r"a\.csv fails its SHA-256"):
        site.fetch(str(tmp_path / "mirror"))
    (tmp_path / "mirror/toy/a.csv").write_bytes(FILES["a.csv"])
    site.fetch(str(tmp_path / "mirror"))
    assert (site.held(), site.paths) == (WHOLE, [])

    (site.data / "toy/a.csv").write_text("my edit")
    with pytest.raises(EmgkitError, match="differs from the published file"):
        site.fetch()
    assert site.held()["a.csv"] == b"my edit"


def test_data_dvc_pins_what_fetch_brings(shared, root, tmp_path):
    fetching.fetch([], tmp_path / "data", str(shared / "data"))
    sh("dvc init --no-scm && dvc add --no-commit data/*", tmp_path, env={"DVC_NO_ANALYTICS": "1"})
    added = [YAML().load(path)["outs"][0] for path in sorted(tmp_path.glob("data/*.dvc"))]
    assert YAML().load(root / "data.dvc")["outs"] == [{**out, "path": f"data/{out['path']}"} for out in added]
