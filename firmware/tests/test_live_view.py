"""`fetalbeat virtual-board` and `fetalbeat monitor --web`, as a user starts them."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import fetalbeat
import numpy as np
import pytest
from fetalbeat._board.loopback import ADDRESS, listen
from fetalbeat._board.virtual.board import NV_PER_CODE
from fetalbeat._board.web.feed import Trace
from fetalbeat._board.web.server import live_view
from fetalbeat._cli.main import main
from fetalbeat._core import MISSING
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate

needs_tools = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")

# Whether the page shows all of these at one moment.
SHOWS = """(wanted) => Object.entries(wanted).every(([selector, pattern]) =>
  new RegExp(pattern, "s").test(document.querySelector(selector).textContent))"""

# How many pixels of a named colour a canvas has.
PIXELS = """([selector, name]) => {
  const canvas = document.querySelector(selector);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const rgb = colour(name).match(/\\w\\w/g).map((hex) => parseInt(hex, 16));
  const near = (at) => rgb.every((value, k) => Math.abs(data[at + k] - value) < 20);
  return data.filter((alpha, at) => at % 4 === 3 && alpha > 200 && near(at - 3)).length;
}"""


@contextmanager
def started(*arguments, stdout=subprocess.PIPE):
    command = [sys.executable, "-m", "fetalbeat", *map(str, arguments)]
    with subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def made():
    return generate(60, 250, 3, variability=0, contractions_uv=0)


@pytest.fixture(scope="module")
def virtual_board(tmp_path_factory, made):
    """Its process, and the URL that it tells the user to watch."""
    path = tmp_path_factory.mktemp("played") / "visit.npy"
    np.save(path, made.signal)
    options = ["--fs=250", "--units=uV", "--port=0", "--loose=3:4"]
    with started("virtual-board", path, *options) as process:
        assert "60 s of 3 leads at 250 Hz" in process.stdout.readline(), process.stderr.read()
        yield process, process.stdout.readline().split()[2]
        process.terminate()
        assert (process.wait(60), process.stderr.read()) == (0, "")


@needs_tools
def test_each_host_gets_the_recording_from_its_start(virtual_board, made, tmp_path, capsys):
    _, url = virtual_board
    assert url.startswith("socket://127.0.0.1:")
    for name in ("first", "second"):
        assert main(["monitor", url, "--json", "--seconds=2.5", f"--record={tmp_path / name}"]) == 0
        assert (
            json.loads(capsys.readouterr().out.splitlines()[0])["firmware"] == fetalbeat.__version__
        )
        stored = fetalbeat.read(tmp_path / name).signal
        assert len(stored) > 250
        assert np.abs(stored - made.signal[: len(stored)]).max() < 0.6 * NV_PER_CODE / 1000


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        ).new_page()
        page.set_default_timeout(120_000)
        yield page


@needs_tools
@pytest.mark.needs("chromium")
def test_the_page_shows_the_run_and_a_lost_link(virtual_board, page):
    def shows(**wanted):
        selectors = {f"#{name}": pattern for name, pattern in wanted.items()}
        while not page.evaluate(SHOWS, selectors):
            assert next(patience, False), page.inner_text("main")
            page.wait_for_timeout(100)

    board, url = virtual_board
    patience, problems, asked = iter(range(1, 1200)), [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: asked.append(request.url))
    with started("monitor", url, "--web", stdout=subprocess.DEVNULL) as monitor:
        address = monitor.stderr.readline().split()[-1]
        page.goto(address)
        tracking = {"fetal": "^1(39|40|41)bpm", "maternal": "^(79|80|81)bpm", "state": "Tracking"}
        shows(**tracking, electrodes="^1on2on3offreferenceonbiason$", about=fetalbeat.__version__)
        page.reload()  # a page that opens late is told what has gone before
        shows(**tracking)
        for plot, name, least in [
            ("strip", "ink", 1000),
            ("strip", "fetal", 150),
            ("strip", "maternal", 30),
            ("rates", "tracking", 10),
        ]:
            while page.evaluate(PIXELS, [f"#{plot} canvas", name]) < least:
                assert next(patience, False), (plot, name)
                page.wait_for_timeout(100)

        board.send_signal(signal.SIGSTOP)
        try:
            shows(fetal="^--$", maternal="^--$", state="No link.*silent", electrodes=r"^1\?2\?")
        finally:
            board.send_signal(signal.SIGCONT)
        shows(**tracking)
        monitor.kill()
        shows(fetal="^--$", state="No link.*monitor has stopped")
    assert (problems, [url for url in asked if not url.startswith(address)]) == ([], [])


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/feed", {"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
        ("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ("/", {"Host": "other.invalid:{port}"}, 403),
        ("/feed", {"Host": "other.invalid:{port}"}, 403),
        ("/feed", {"Host": "127.0.0.1:1"}, 403),
        ("/feed", {"Origin": "http://other.invalid"}, 403),
        ("/feed", {"Origin": "http://127.0.0.1:1"}, 403),
        ("/feed", {"Origin": "null"}, 403),
        ("/feed", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"}, 403),
        ("/../server.py", {}, 404),
    ],
)
def test_only_the_pages_own_origin_and_host_are_served(path, headers, status):
    with listen(0, "") as listener, live_view(listener):
        host, port = listener.getsockname()
        with closing(HTTPConnection(host, port, timeout=60)) as browser:
            browser.request(
                "GET", path, headers={k: v.format(port=port) for k, v in headers.items()}
            )
            assert (host, browser.getresponse().status) == ("127.0.0.1", status)


def test_the_trace_loses_its_offset_and_mains_and_keeps_its_gaps():
    seconds = np.arange(5000)[:, None] / 1000
    hum = 100 * np.sqrt(2) * np.sin(2 * np.pi * np.array([50, 60]) * seconds)
    samples_nv = as_nanovolts(hum + 20 * np.sin(2 * np.pi * 20 * seconds) + 90e3)
    samples_nv[1000:1400, 1] = MISSING
    trace = Trace(1000, 2)
    shown = np.concatenate([trace.push(part) for part in np.array_split(samples_nv, 1700)])
    assert np.flatnonzero(np.isnan(shown).any(axis=1)).tolist() == list(range(250, 350))
    assert np.abs(shown[-250:]).max(axis=0) == pytest.approx([20, 20], abs=2)
    assert trace.mains_uv == pytest.approx([100, 100], rel=0.25)


@needs_tools
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["virtual-board", "absent.edf"], "absent.edf"),
        (["virtual-board", "--fs=250"], "none is named"),
        (["virtual-board", "--loose=5"], "1, 2, 3, 4, reference, bias"),
        (["virtual-board", "--loose=1:9-3"], "--loose"),
        (["virtual-board", "--port=70000"], "--port must be"),
        (["virtual-board", "--port={taken}"], "choose another with --port"),
        (["monitor", "loop://", "--web-port={taken}"], "choose another with --web-port"),
    ],
)
def test_bad_input_is_one_line(arguments, cause, capsys):
    with socket.create_server((ADDRESS, 0)) as other:
        assert main([word.format(taken=other.getsockname()[1]) for word in arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_missing_compiler_is_named(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["virtual-board"]) == 2
    assert "needs make" in capsys.readouterr().err
