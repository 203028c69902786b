"""Time and memory to read long recordings, and to refuse bad ones, for docs/input.md.

Each figure is a whole process's, start-up included. The long recordings have 4 leads at 1 kHz. The
binary ones hold zeros, in sparse files: decoding does not depend on the values.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from doc_tables import rewrite

LEADS, FS = 4, 1000
STREAM = "from fetalbeat._read import open_record\nfor _ in open_record(path).blocks(): pass"
PEERS = {
    ".hea": "import wfdb; wfdb.rdrecord(path[:-4])",
    ".edf": "import edfio; [one.data for one in edfio.read_edf(path).signals]",
    ".bdf": "import edfio; [one.data for one in edfio.read_bdf(path).signals]",
}
REFUSE = (
    "import fetalbeat\n"
    "try: fetalbeat.read(path)\n"
    "except fetalbeat.FetalbeatError: pass\n"
    "else: sys.exit('not refused')"
)


def sparse(path: Path, start: bytes, size: int) -> Path:
    path.write_bytes(start)
    os.truncate(path, len(start) + size)
    return path


def recording(path: Path, seconds: int, stored_seconds: int) -> Path:
    if path.suffix == ".hea":
        lines = [f"{path.stem} {LEADS} {FS} {seconds * FS}"]
        lines += [f"{path.stem}.dat 16 10/uV 16 0 0 0 0 abd{n}" for n in range(LEADS)]
        sparse(path.with_suffix(".dat"), b"", 2 * LEADS * FS * stored_seconds)
        return sparse(path, "\n".join(lines).encode(), 0)
    version, width = ("\xffBIOSEMI", 3) if path.suffix == ".bdf" else ("0", 2)
    header = f"{version:184}{256 * (LEADS + 1):<52}{seconds:<8}{1:<8}{LEADS:<4}"
    values = ("abd", "", "uV", -3000, 3000, -30000, 30000, "", FS, "")
    for value, size in zip(values, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        header += str(value).ljust(size) * LEADS
    return sparse(path, header.encode("latin-1"), width * LEADS * FS * stored_seconds)


def measure(script: str, path: Path) -> str:
    command = [sys.executable, "-c", f"import sys; path = sys.argv[1]\n{script}", str(path)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"reading {path.name} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {megabytes:.0f} MB"


def table(path: Path, seconds: int) -> Path:
    with path.open("w") as file:
        file.write("time (s)" + ",abd (uV)" * LEADS + "\n")
        for row in range(seconds * FS):
            file.write(f"{row / FS:.3f}" + f",{row * 37 % 101 - 50.5}" * LEADS + "\n")
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        columns = []
        for suffix, peer in PEERS.items():
            short = recording(folder / f"short{suffix}", 8640, 8640)
            day = recording(folder / f"day{suffix}", 86400, 86400)
            cut = recording(folder / f"cut{suffix}", 86400, 60)
            runs = [(peer, short), (STREAM, short), (STREAM, day), (REFUSE, cut)]
            columns.append([measure(*run) for run in runs])
        huge = sparse(folder / "huge.csv", b"1,2\n" * 999, 2**32)
        text = measure(STREAM, table(folder / "short.csv", 8640))
        columns.append(["", text, "", measure(REFUSE, huge)])
    titles = ["2.4 hours, by wfdb or edfio at once", "2.4 hours", "24 hours"]
    titles += ["refusing a day that is cut short, or 4 GiB of text"]
    rows = list(zip(titles, *columns, strict=True))
    rewrite("input.md", "reading", ["", "WFDB", "EDF", "BDF", "CSV"], rows)


if __name__ == "__main__":
    main()
