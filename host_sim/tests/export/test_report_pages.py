"""The pages in a real browser, opened from files."""

import csv
import json
import re
import shutil
from contextlib import redirect_stdout
from datetime import datetime
from io import StringIO
from unittest.mock import patch

import numpy as np
import pytest
from fetalbeat import Record, Result, analyze
from fetalbeat._cli.main import main
from fetalbeat._export.report import strip
from fetalbeat._pipeline import analyze as pipeline
from fetalbeat._synth import generate
from scipy.ndimage import label

pytestmark = pytest.mark.needs("chromium")

FS = 250
NAME = "<b>a&b #1 'ü'"
LEADS = ["</script><b>one", "<!-- & two"]
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Where a canvas has pixels of a named colour, as [x, y] in CSS pixels.
PIXELS = """([selector, name]) => {
  const canvas = document.querySelector(selector), { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const rgb = colour(name).match(/\\w\\w/g).map((hex) => parseInt(hex, 16)), found = [];
  for (let i = 0; i < width * height; i++) {
    if (data[4 * i + 3] > 150 && rgb.every((value, k) => Math.abs(data[4 * i + k] - value) < 20))
      found.push([i % width, Math.floor(i / width)]);
  }
  return found;
}"""


def detect(*args):
    with redirect_stdout(StringIO()) as out:
        flags = f"--method classic --jobs 1 --fs {FS} --units uV --report --json".split()
        main(["detect", *flags, *map(str, args)])
    return json.loads(out.getvalue())


@pytest.fixture(scope="module")
def made():
    made = generate(100, FS, 2)
    made.signal[60 * FS : 70 * FS] = np.nan
    return made


@pytest.fixture(scope="module")
def folder(tmp_path_factory, made):
    folder = tmp_path_factory.mktemp("pages")
    with (folder / f"{NAME}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([LEADS, *made.signal.round(2).tolist()])
    np.savetxt(folder / f"{NAME}.fqrs.txt", made.fetal, "%d")
    np.save(folder / "short.npy", made.signal[: 2 * FS])
    (folder / "<i>bad.edf").write_text("not a recording")
    return folder


@pytest.fixture(scope="module")
def summary(folder):
    return detect(folder, "--out", folder)["records"][0]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture
def page(browser, folder, summary):
    page = browser.new_page(viewport={"width": 1100, "height": 1400})
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda asked: asked.url.endswith(".html") or problems.append(asked.url))
    yield page
    page.close()
    assert problems == []


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")


def open_report(page, folder, name=NAME):
    page.goto((folder / f"{name}.report.html").as_uri())
    drawn(page)


def shown(page):
    """The strip's first and last second."""
    drawn(page)
    times = (text.split(":") for text in page.inner_text("#strip output").split(" to "))
    return [60 * int(minutes) + float(seconds) for minutes, seconds in times]


def pixels(page, selector, name):
    return np.array(page.evaluate(PIXELS, [selector, name])).reshape(-1, 2)


def rates_x(page, seconds):
    return 46 + (page.locator("#rates canvas").bounding_box()["width"] - 56) * seconds / 100


def test_the_page_has_the_figures_and_keeps_names_as_text(page, folder, summary):
    open_report(page, folder)
    assert (page.inner_text("h1"), page.title()) == (NAME, f"{NAME} · fetalbeat")
    assert ", ".join(LEADS) in page.inner_text(".about")
    assert page.locator("h1 *, .about *").count() == 0
    cards = page.locator(".card b").all_inner_texts()
    assert cards[0] == f"{summary['fetal_bpm']:.0f}bpm"
    qt = f"{summary['qt_ms']}± {summary['qt_uncertainty_ms']} ms"
    assert cards[-2:] == [qt, f"{summary['labels']['f1']:.2f}%"]
    for selector, name in ("#fetal-beats", "fetal"), ("#maternal-beats", "maternal"):
        assert page.locator(f"{selector} canvas").count() == 2
        assert len(pixels(page, f"{selector} canvas", name)) > 50
    assert len(pixels(page, "#errors canvas", "fetal")) > 50


def test_rates_lie_on_the_grid_with_a_gap_where_the_signal_is_lost(page, folder):
    open_report(page, folder)
    for heart, bpm in ("fetal", 140), ("maternal", 80):
        x, y = pixels(page, "#rates canvas", heart).T
        assert 210 - (np.median(y) - 8) * 20 / (96 / 2.54) == pytest.approx(bpm, abs=3)
        assert not ((x > rates_x(page, 63)) & (x < rates_x(page, 70))).any()
    x, y = pixels(page, "#rates canvas", "no_input").T
    assert rates_x(page, 60) < np.median(x[(y > 317) & (y < 325)]) < rates_x(page, 70)
    page.hover("#rates canvas", position={"x": rates_x(page, 66), "y": 100})
    assert "fetal none" in page.inner_text("#rates output")


def test_the_page_carries_the_signal_and_marks_the_beats(page, folder, made, summary):
    open_report(page, folder)
    raw = page.evaluate("""async () => {
      const tiles = new Tiles((await readRecord()).strip);
      await tiles.load(0, 100);
      return [...tiles.read(1, 0, 25000)];
    }""")
    np.testing.assert_allclose(raw, made.signal[:, 1], atol=0.06)
    page.click("#rates canvas", position={"x": rates_x(page, 35), "y": 100})
    start, end = shown(page)
    assert (start, end) == pytest.approx((30, 40), abs=0.2)
    x, y = pixels(page, "#strip canvas", "fetal").T
    columns = np.unique(x[y < 36])
    marks = [run.mean() for run in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)]
    beats = [beat / FS for beat in summary["fetal"] if start <= beat / FS < end]
    expected = [rates_x(page, 10 * (beat - start)) for beat in beats]
    assert marks == pytest.approx(expected, abs=7)


def test_the_strip_zooms_moves_and_finds_errors(page, folder):
    open_report(page, folder)
    page.click("#rates canvas", position={"x": rates_x(page, 35), "y": 100})
    page.click("#strip [name=closer]")
    assert shown(page) == pytest.approx((32.5, 37.5), abs=0.2)
    page.click("#strip [name=later]")
    assert shown(page) == pytest.approx((37.5, 42.5), abs=0.2)
    box = page.locator("#strip canvas").bounding_box()
    page.mouse.move(box["x"] + rates_x(page, 20), box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + rates_x(page, 70), box["y"] + 100)
    page.mouse.up()
    assert shown(page) == pytest.approx((35, 40), abs=0.2)
    page.keyboard.press("-")
    assert shown(page) == pytest.approx((32.5, 42.5), abs=0.2)
    page.click("[name=next_error]")
    assert np.mean(shown(page)) == pytest.approx(60, abs=1)


def test_a_record_without_beats_says_why(page, folder):
    open_report(page, folder, "short")
    assert "too short" in page.inner_text(".alert")
    assert "No QT" in page.inner_text("#averages")
    assert len(pixels(page, "#strip canvas", "ink")) > 100


def test_a_long_record_has_excerpts_or_a_chosen_part(page, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(strip, "_MAX_TILES", 3)
    detect(folder / f"{NAME}.csv", "--out", tmp_path)
    open_report(page, tmp_path)
    assert "10 s of every 40 s" in page.inner_text("#strip .hint")
    page.click("#rates canvas", position={"x": rates_x(page, 33), "y": 100})
    assert shown(page) == [40, 50]
    page.click("#strip [name=later]")
    assert shown(page) == [80, 90]
    detect(folder / f"{NAME}.csv", "--out", tmp_path, "--force", "--strip-from", 0.5)
    open_report(page, tmp_path)
    assert shown(page) == [30, 40]


def test_the_overview_sorts_and_leads_to_each_report(page, folder):
    page.goto((folder / "overview.html").as_uri())
    names = page.locator("tbody td:first-child")
    assert names.all_inner_texts() == [NAME, "short", "<i>bad"]
    page.click("th:has-text('beats')")
    assert names.all_inner_texts() == ["short", NAME, "<i>bad"]
    page.get_by_role("link", name=NAME).click()
    drawn(page)
    assert page.inner_text("h1") == NAME


@pytest.fixture(scope="module")
def ectopic(folder):
    """Every tenth beat comes early. It starts just before midnight."""
    made = generate(60, FS, 2, variability=0)
    beats = made.fetal - 35 * (np.arange(len(made.fetal)) % 10 == 5)
    record = Record(made.signal, FS, ["a", "b"], start=datetime(2024, 5, 6, 23, 59, 30))
    with patch.object(pipeline, "find_beats", return_value=Result(FS, beats, made.maternal)):
        analysis = analyze(record)
    analysis.save_report(folder / "ectopic.report.html")
    return analysis


def test_every_interval_is_drawn_and_those_left_out_are_counted(page, folder, ectopic):
    open_report(page, folder, "ectopic")
    assert (ectopic.intervals, ectopic.intervals_left_out) == (139, 28)
    assert page.locator(".card:has-text('Irregular') b").first.inner_text() == "20.1%"
    assert page.locator("#intervals td").all_inner_texts() == ["139", "111", "28", "0", "0"]

    def blobs(selector, name):
        x, y = pixels(page, selector, name).T
        image = np.zeros((y.max() + 1, x.max() + 2))
        image[y, x] = image[y, x + 1] = 1  # a line of the grid may show through a dot
        return label(image, np.ones((3, 3)))[1]

    assert blobs("#intervals > canvas", "irregular") == 28
    assert blobs("#intervals > canvas", "fetal") == 111
    assert blobs("#poincare canvas", "irregular") == 3  # into, between and out of the two


def test_the_clock_is_shown_and_passes_midnight(page, folder, ectopic):
    open_report(page, folder, "ectopic")
    assert "from 2024-05-06 23:59:30" in page.inner_text(".about")
    assert page.inner_text("#strip output") == "23:59:30.0 to 23:59:40.0"
    for _ in range(5):
        page.click("[name=next_irregular]")
    drawn(page)
    # The strip starts 5 s before the third early beat.
    assert page.inner_text("#strip output").startswith("23:59:35.")
    page.click("#intervals > canvas", position={"x": rates_x(page, 75), "y": 100})
    drawn(page)
    assert re.fullmatch(r"00:00:(09|10)\.\d to 00:00:(19|20)\.\d", page.inner_text("#strip output"))


def test_the_page_fits_a_phone(page, folder):
    page.set_viewport_size({"width": 360, "height": 640})
    open_report(page, folder)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    start, end = shown(page)
    assert end - start == pytest.approx(3, abs=0.1)
