"""Time and memory of `fetalbeat detect --report` on a generated day, and on a tenth of one.

    python tools/long_record.py [--hours 24] [--method adaptive] [--keep FOLDER]

With the defaults it rewrites the table in docs/commands.md.
It needs a Unix, 0.8 GB of disk, and chromium on PATH. Exit status 1 if a limit is passed.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from doc_tables import rewrite, show

HOURS = 24
METHOD = "adaptive"
FS = 1000
LEADS = 4
PART_S = 288
MAX_MB = 500
MAX_GROWTH = 1.25  # of the time per hour, from the short record to the long one
MAX_OPEN_S = 5
OFFLINE = "gpu quic background-networking component-update sync"


def write_record(path: Path, hours: float) -> None:
    """A labelled WFDB record, of five generated parts in turn."""
    import numpy as np
    from fetalbeat._synth import generate

    parts = []
    for bpm in (130, 155, 140, 120, 145):
        made = generate(PART_S, FS, LEADS, fetal_bpm=[(0, 138), (PART_S / 2, bpm), (PART_S, 138)])
        parts.append((np.rint(10 * made.signal).astype("<i2").tobytes(), made.fetal))
    count = max(1, round(hours * 3600 / PART_S))
    with (
        path.with_suffix(".dat").open("wb") as data,
        path.with_suffix(".fqrs.txt").open("w") as out,
    ):
        for n in range(count):
            samples, beats = parts[n % len(parts)]
            data.write(samples)
            np.savetxt(out, beats + n * PART_S * FS, "%d")
    leads = (f"{path.name}.dat 16 10/uV 16 0 0 0 0 Abdomen_{n + 1}\n" for n in range(LEADS))
    header = f"{path.name} {LEADS} {FS} {count * PART_S * FS}\n"
    path.with_suffix(".hea").write_text(header + "".join(leads))


def run_detect(path: Path, method: str) -> tuple[float, float]:
    """CPU seconds and peak resident MB."""
    flags = ["--method", method, "--report", "--json", "--force", "--out", str(path.parent)]
    with path.with_suffix(".json").open("w") as out:
        command = [sys.executable, "-m", "fetalbeat", "detect", str(path), *flags]
        process = subprocess.Popen(command, stdout=out)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"detect failed on {path}")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def open_page(page: Path) -> float:
    """Seconds from asking for the page until its plots are drawn."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in OFFLINE.split())]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        tab = browser.new_page()
        start = time.perf_counter()
        tab.goto(page.resolve().as_uri())
        tab.wait_for_selector("body[aria-busy=false]")
        return time.perf_counter() - start


def measure(folder: Path, hours: float, method: str) -> bool:
    lengths = {folder / "short": hours / 10, folder / "long": hours}
    # A child's peak memory starts from its parent's, so this process stays small until then.
    with ProcessPoolExecutor(1) as pool:
        list(pool.map(write_record, lengths, lengths.values()))
    costs = [run_detect(path, method) for path in lengths]
    rows, per_hour, within = [], [], True
    for path, (cpu_s, peak_mb) in zip(lengths, costs, strict=True):
        summary = json.loads(path.with_suffix(".json").read_text())
        page = path.with_suffix(".report.html")
        length, open_s = summary["samples"] / FS / 3600, open_page(page)
        per_hour.append(cpu_s / length)
        within &= peak_mb < MAX_MB and open_s < MAX_OPEN_S
        sizes = f"{peak_mb:.0f}", f"{page.stat().st_size / 1e6:.1f}"
        f1 = summary["labels"]["f1"]
        rows.append([f"{length:.3g} hours", f"{cpu_s:.0f}", *sizes, f"{open_s:.1f}", f"{f1:.1f}"])
    header = ["record", "CPU time, s", "peak memory, MB", "page, MB", "drawn after, s", "F1, %"]
    if (hours, method) == (HOURS, METHOD):
        rewrite("commands.md", "long-records", header, rows)
    else:
        show(header, rows)
    return within and per_hour[1] < MAX_GROWTH * per_hour[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=HOURS)
    parser.add_argument("--method", default=METHOD)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave records and pages")
    args = parser.parse_args()
    if not shutil.which("chromium"):
        parser.error("chromium is not on PATH")
    with TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        return 0 if measure(folder, args.hours, args.method) else 1


if __name__ == "__main__":
    sys.exit(main())
