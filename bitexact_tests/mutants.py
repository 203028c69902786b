"""Copies of the core with one deliberate mistake, to show that the checks can fail."""

import runpy
import shutil
from importlib.util import module_from_spec, spec_from_file_location

from native import BINDING, ROOT

# (file, text, replacement), by the stage that the mistake first shows in.
MISTAKES = {
    "front_end": (
        "front_end/front_end.c",
        "lead[i].band, FB_BAND_SECTIONS,",
        "lead[i].band, FB_BAND_SECTIONS - 1,",
    ),
    "events": (
        "stream/output.c",
        "event.quality = (uint8_t)quality",
        "event.quality = (uint8_t)~quality",
    ),
}


def mutant(folder, stage):
    """A copy of csrc/ inside `folder`."""
    name, text, replacement = MISTAKES[stage]
    csrc = shutil.copytree(ROOT / "csrc", folder / "csrc")
    source = (csrc / name).read_text(encoding="utf-8")
    assert source.count(text) == 1
    (csrc / name).write_text(source.replace(text, replacement), encoding="utf-8")
    return csrc


def host_build(csrc):
    """The package's extension module, built from `csrc`."""
    describe = runpy.run_path(str(BINDING / "extension.py"))["describe"]
    headers = [csrc / "fetalbeat.h", csrc / "stream/output.h", BINDING / "collector.h"]
    library = describe("mutant", csrc, BINDING, headers).compile(str(csrc.parent))
    return module_from_spec(spec_from_file_location("mutant", library))
