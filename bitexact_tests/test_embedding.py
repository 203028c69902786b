"""The core inside other people's builds."""

import re
import shutil
import subprocess
from itertools import groupby
from statistics import median

import fetalbeat
import pytest
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from native import ROOT

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture
def project(tmp_path):
    """The example and a copy of the core, away from the checkout."""
    folder = shutil.copytree(ROOT / "examples/embed", tmp_path / "my project")
    shutil.copytree(ROOT / "csrc", folder / "fetalbeat")
    return folder


def assert_works(program, method):
    printed = run(program, stdin=subprocess.DEVNULL)
    assert printed.startswith(f"fetalbeat {fetalbeat.__version__}, {method} method\n")
    states = [state for state, _ in groupby(re.findall(r": (tracking|no input)", printed))]
    assert states == ["tracking", "no input", "tracking"]
    rates = [float(bpm) for bpm in re.findall(r": ([\d.]+) bpm", printed)]
    assert median(rates) == pytest.approx(140, abs=1)
    assert "no rate" in printed

    signal = generate(15, 1000, 4).signal
    lines = "".join(f"{a} {b} {c} {d}\n" for a, b, c, d in as_nanovolts(signal).tolist())
    beats = [int(ms) for ms in re.findall(r"(\d+) ms: beat", run(program, "-", input=lines))]
    assert beats == fetalbeat.detect(signal, 1000, method=method).fetal.tolist()
    assert len(beats) > 20
    done = subprocess.run([program, "-"], input=b"1 2 3.5 4\n", capture_output=True)
    assert (done.returncode, b"four integers" in done.stderr) == (2, True)


@pytest.mark.needs("cmake")
@pytest.mark.parametrize(("method", "other"), [("adaptive", "classic"), ("classic", "adaptive")])
def test_the_example_through_cmake_with_one_method(project, method, other):
    options = [f"-DFETALBEAT_DIR={project}/fetalbeat", f"-DFB_WITH_{other.upper()}=OFF"]
    run("cmake", "-B", "build", *options, cwd=project)
    run("cmake", "--build", "build", cwd=project)
    assert_works(project / "build/beats", method)
    program = (project / "build/beats").read_bytes()
    assert [f"fb_{name}_frame".encode() in program for name in (method, other)] == [True, False]


@pytest.mark.needs("cc", "c++")
def test_the_example_from_plain_sources_as_c_and_as_cpp(project):
    core = [*project.glob("fetalbeat/*.c"), "fetalbeat/selftest/selftest.c"]
    run("cc", "-std=c99", *WARNINGS, "-c", *core, cwd=project)
    objects = list(project.glob("*.o"))
    for compiler in (["cc", "-std=c99"], ["c++", "-std=c++11", "-xc++"]):
        sources = ["beats.c", "input.c", "-xnone", *objects]
        run(*compiler, *WARNINGS, "-Ifetalbeat", *sources, cwd=project)
        assert_works(project / "a.out", "adaptive")


@pytest.mark.needs("cc")
@pytest.mark.parametrize("folders", [["fetalbeat", "include"], ["include", "fetalbeat"]])
def test_no_header_of_an_application_and_the_core_shadows_the_others(project, folders):
    names = {"filter.h", *(path.name for path in (ROOT / "csrc").rglob("*.h"))} - {"fetalbeat.h"}
    (project / "include").mkdir()
    main = '#define APPLICATION\n#include "fetalbeat.h"\n'
    for n, name in enumerate(names):
        header = f"#ifndef APPLICATION\n#error the core took this\n#endif\nint own_{n};\n"
        (project / "include" / name).write_text(header)
        main += f'#include "{name}"\nint *use_{n} = &own_{n};\n'
    (project / "src").mkdir()
    (project / "src/main.c").write_text(main + "int main(void) { return !fb_version(); }\n")
    sources = ["src/main.c", *project.glob("fetalbeat/*.c"), "fetalbeat/selftest/selftest.c"]
    run("cc", *(f"-I{folder}" for folder in folders), *sources, cwd=project)
    assert run(project / "a.out") == ""
