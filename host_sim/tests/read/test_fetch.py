"""`fetch`, against a server of the test's own on the loopback interface."""

import hashlib
import socket
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from fetalbeat import read
from fetalbeat._cli.main import main
from fetalbeat._read import download as _download

SUMS = "/SHA256SUMS.txt"


def record_files(name):
    samples = np.random.default_rng(int(name[1:])).integers(-999, 999, (500, 4)).astype("<i2")
    lines = [f"{name} 4 1000 500"] + [
        f"{name}.dat 16 10/uV 12 0 {lead[0]} {lead.sum(dtype=np.int16)} 0 AECG{number}"
        for number, lead in enumerate(samples.T, 1)
    ]
    return {
        f"{name}.hea": "".join(f"{line}\r\n" for line in lines).encode(),
        f"{name}.dat": samples.tobytes(),
        f"{name}.fqrs": b"\x63\x05\0\0",
    }


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        site.requests.append((self.path, start))
        if site.busy.get(self.path):
            status, wait = site.busy[self.path].pop(0)
            self.send_response(status)
            if wait:
                self.send_header("Retry-After", wait)
            return self.end_headers()
        if self.path not in site.pages:
            return self.send_error(404)
        start *= site.ranges
        body = site.pages[self.path][start:]
        if start and not body:
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: site.drop_after if self.path != SUMS else None])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses that were asked for, none of which is made."""
    asked = []
    monkeypatch.setattr(time, "sleep", asked.append)
    return asked


@pytest.fixture
def site(request, monkeypatch):
    monkeypatch.setattr(_download, "FILES", _download.FILES[: getattr(request, "param", 6)])
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {name: record_files(name[:3])[name] for name in _download.FILES}
        server.pages = {f"/set-a/{name}": content for name, content in server.files.items()}
        server.pages[SUMS] = "".join(
            f"{hashlib.sha256(content).hexdigest()} {page[1:]}\n"
            for page, content in server.pages.items()
        ).encode()
        server.requests, server.ranges, server.drop_after = [], True, None
        server.busy = {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetch(site, folder, *flags):
    return main(["fetch", str(folder), f"--url=http://127.0.0.1:{site.server_port}/set-a", *flags])


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("site", [None], indirect=True)
def test_all_75_records_come_once_and_open(site, tmp_path, capsys):
    assert fetch(site, tmp_path) == 0
    assert held(tmp_path) == site.files
    assert read(tmp_path / "a75").signal.shape == (500, 4)
    site.requests.clear()
    assert fetch(site, tmp_path) == 0
    assert site.requests == [(SUMS, 0)]
    assert "225 files checked, 0 of them" in capsys.readouterr().out


def test_a_broken_transfer_resumes_where_it_stopped(site, tmp_path, capsys):
    site.drop_after = 700
    assert fetch(site, tmp_path) == 2
    assert "resume" in capsys.readouterr().err
    assert set(held(tmp_path)) == {"a01.hea", "a01.dat.part"}
    site.drop_after = None
    assert fetch(site, tmp_path) == 0
    assert held(tmp_path) == site.files
    assert [start for page, start in site.requests if "a01.dat" in page] == [*range(0, 4000, 700)]


@pytest.mark.parametrize("page", [SUMS, "/set-a/a01.dat"])
@pytest.mark.parametrize("status", [429, 500, 502, 503, 504])
def test_a_busy_server_gets_ever_more_time(site, tmp_path, capsys, waits, page, status):
    site.busy[page] = [(status, None)] * 3
    assert fetch(site, tmp_path) == 0
    assert held(tmp_path) == site.files
    assert waits == [1, 2, 4]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("status", [429, 503])
def test_a_server_gets_the_time_that_it_asks_for(site, tmp_path, waits, status):
    date = formatdate(time.time() + 90, usegmt=True)
    site.busy[SUMS] = [(status, "7"), (status, date), (status, "soon")]
    assert fetch(site, tmp_path) == 0
    assert waits == [7, pytest.approx(75, abs=15), 4]


@pytest.mark.parametrize(
    ("answers", "cause", "pauses"),
    [
        ([(503, None)] * 9, "answered 503", [1, 2, 4, 8]),
        ([(429, "3600")], "wait 3600 s", []),
        ([(401, None)], "answered 401", []),
    ],
)
def test_a_server_that_stays_shut_is_named(site, tmp_path, capsys, waits, answers, cause, pauses):
    site.busy["/set-a/a01.dat"] = [*answers]
    assert fetch(site, tmp_path) == 2
    assert cause in capsys.readouterr().err
    assert (waits, set(held(tmp_path))) == (pauses, {"a01.hea"})


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("part", [b"wrong", b"x" * 9000, record_files("a01")["a01.dat"]], ids=len)
def test_any_leftover_ends_as_the_right_file(site, tmp_path, ranges, part):
    site.ranges = ranges
    (tmp_path / "a01.dat.part").write_bytes(part)
    assert fetch(site, tmp_path) == 0
    assert held(tmp_path) == site.files


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("name", ["a02.hea", "a02.dat", "a02.fqrs"])
def test_a_damaged_file_is_not_kept(site, tmp_path, capsys, listed, name):
    if not listed:
        del site.pages[SUMS]
    site.pages[f"/set-a/{name}"] = site.files[name][:-1] + b"?"
    assert fetch(site, tmp_path) == 1
    assert f"{name} failed its check" in capsys.readouterr().err
    assert "a01.fqrs" in held(tmp_path)
    assert held(tmp_path).items() <= site.files.items()


def test_a_file_of_the_users_is_replaced_only_by_force(site, tmp_path, capsys):
    (tmp_path / "a01.fqrs").write_bytes(b"mine")
    assert fetch(site, tmp_path) == 1
    assert "--force" in capsys.readouterr().err
    assert held(tmp_path)["a01.fqrs"] == b"mine"
    assert fetch(site, tmp_path, "--force") == 0
    assert held(tmp_path) == site.files


def test_an_absent_or_oversized_file_is_named(site, tmp_path, capsys, monkeypatch):
    del site.pages["/set-a/a02.hea"]
    assert fetch(site, tmp_path / "one") == 2
    assert "a02.hea: the server answered 404" in capsys.readouterr().err
    monkeypatch.setattr(_download, "MAX_FILE_BYTES", 2000)
    assert fetch(site, tmp_path / "two") == 2
    assert "a01.dat is over the limit" in capsys.readouterr().err
    assert set(held(tmp_path / "two")) == {"a01.hea"}


def test_offline_is_one_line(tmp_path, capsys):
    with socket.socket() as closed:  # bound, so that the port is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/set-a/"
        assert main(["fetch", str(tmp_path / "new"), "--url", url]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "offline" in line
    assert not (tmp_path / "new").exists()


def test_only_a_web_address_is_taken(tmp_path, capsys):
    assert main(["fetch", str(tmp_path), "--url", tmp_path.as_uri()]) == 2
    assert "http or https" in capsys.readouterr().err


def test_the_real_records_pass_their_own_checks(data):
    paths = sorted((data / "challenge-2013/set-a").iterdir())
    assert paths
    assert [path.name for path in paths if not _download._passes(path, path, None)] == []
