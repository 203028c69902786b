"""Pack the core as one ZIP file that is both an Arduino and a PlatformIO library.

Usage: python tools/make_arduino.py FOLDER

Both compile every .c file under src/, and put src/ on the include path. So the sources that
fetalbeat.c includes are renamed to .inc, and all but one header lie in a folder of their own.
"""

import json
import re
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[1]
CSRC, SKETCHES = ROOT / "csrc", ROOT / "firmware/arduino"
SENTENCE = "Fetal heartbeats from abdominal ECG, as a stream, in fixed point."
PARAGRAPH = "For research. Not a medical device."
HEADER = """\
/* fetalbeat/fetalbeat.h is the manual. */
#include "fetalbeat/fetalbeat.h"
#include "fetalbeat/selftest/selftest.h"
"""


def sources() -> dict[str, str]:
    texts = {
        path.relative_to(CSRC).as_posix(): path.read_text(encoding="utf-8")
        for path in CSRC.rglob("*.[ch]")
    }
    included = re.compile(r'(?<=#include ")(.+)\.c(?=")')
    for stem in included.findall(texts["fetalbeat.c"]):
        texts[f"{stem}.inc"] = texts.pop(f"{stem}.c")
    texts["fetalbeat.c"] = included.sub(r"\1.inc", texts["fetalbeat.c"])
    return {f"src/fetalbeat/{name}": text for name, text in texts.items()}


def manifests(version: str) -> dict[str, str]:
    both = {"name": "fetalbeat", "version": version}
    arduino = both | dict.fromkeys(["author", "maintainer"], "The fetalbeat project")
    arduino |= {"sentence": SENTENCE, "paragraph": PARAGRAPH, "category": "Data Processing"}
    arduino |= {"url": "", "architectures": "*", "includes": "fetalbeat.h"}
    platformio = both | {"description": f"{SENTENCE} {PARAGRAPH}", "keywords": "ecg, fetal, dsp"}
    platformio |= {"frameworks": "*", "platforms": "*", "headers": "fetalbeat.h"}
    return {
        "library.properties": "".join(f"{key}={value}\n" for key, value in arduino.items()),
        "library.json": json.dumps(platformio, indent=2) + "\n",
    }


def pack(folder: Path) -> Path:
    files = sources() | {"src/fetalbeat.h": HEADER}
    (version,) = re.findall(r'#define FB_VERSION "(.+)"', files["src/fetalbeat/fetalbeat.h"])
    files |= manifests(version)
    for sketch in SKETCHES.rglob("*.ino"):
        files[sketch.relative_to(SKETCHES).as_posix()] = sketch.read_text(encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"fetalbeat-{version}.zip"
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, text in sorted(files.items()):
            archive.writestr(f"fetalbeat/{name}", text)
    return path


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print("built", pack(Path(sys.argv[1])))
