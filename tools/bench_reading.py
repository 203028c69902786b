"""Time and memory to read long recordings, to refuse bad ones, and to answer --help.

Each figure is a whole process's, start-up included. The long recordings have 4 leads at 1 kHz and
hold zeros, in sparse files: decoding does not depend on the values, and the disk is left out.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

LEADS, FS = 4, 1000
STREAM = "from fetalbeat._io import open_record\nfor _ in open_record(path).blocks(): pass"
PEERS = {
    ".hea": ("wfdb", "import wfdb; wfdb.rdrecord(path[:-4])"),
    ".edf": ("edfio", "import edfio; [one.data for one in edfio.read_edf(path).signals]"),
    ".bdf": ("edfio", "import edfio; [one.data for one in edfio.read_bdf(path).signals]"),
}
REFUSE = (
    "import fetalbeat\n"
    "try: fetalbeat.read(path)\n"
    "except fetalbeat.FetalbeatError: pass\n"
    "else: sys.exit('not refused')"
)
HELP = "from fetalbeat._cli.main import main; main(['--help'])"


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


def measure(what: str, script: str, path: Path) -> None:
    command = [sys.executable, "-c", f"import sys; path = sys.argv[1]\n{script}", str(path)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{what} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"{what:44}{usage.ru_utime + usage.ru_stime:6.2f} s CPU{megabytes:7.0f} MB", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix, (peer, script) in PEERS.items():
            short = recording(folder / f"short{suffix}", 8640, 8640)
            measure(f"{suffix} 2.4 h, {peer} at once", script, short)
            measure(f"{suffix} 2.4 h", STREAM, short)
            measure(f"{suffix} 24 h", STREAM, recording(folder / f"day{suffix}", 86400, 86400))
            liar = recording(folder / f"liar{suffix}", 86400, 60)
            measure(f"{suffix} refused: promises 24 h, holds 60 s", REFUSE, liar)
        line = sparse(folder / "line.csv", b"1," * 2**20, 0)
        measure(".csv refused: a line of 2 MiB", REFUSE, line)
        measure(".csv refused: 4 GiB", REFUSE, sparse(folder / "huge.csv", b"1,2\n" * 999, 2**32))
        measure("fetalbeat --help", HELP, folder)


if __name__ == "__main__":
    main()
