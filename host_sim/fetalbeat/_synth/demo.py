"""The main job on a generated recording, and a picture of it."""

from dataclasses import dataclass
from io import BytesIO

import numpy as np

from .._analyse.rhythm import RATE_HZ, rhythm
from .._core import FS, STEP_UV
from .._detect.methods import is_paper_method
from .._detect.result import Result
from .._detect.stream import join, run_blocks
from .._detect.whole import detect
from .._model.dsp.tables import FRONT_END_DELAY_MS
from .hearts import Floats
from .recording import Synthetic, generate

DECELERATION = [(24, 142), (34, 108), (38, 108), (48, 145)]
SHOWN_S = (14, 19)
FETAL, MATERNAL, INK, PALE = "#c62828", "#1565c0", "#263238", "#cfd8dc"


@dataclass(frozen=True, eq=False)
class Demo:
    made: Synthetic
    found: Result
    residual: Floats | None
    """The first lead without the mother, in µV at 250 Hz; the papers' methods give none."""


def run_demo(method: str, engine: str | None, seed: int) -> Demo:
    made = generate(seed=seed, fetal_bpm=DECELERATION, wander_uv=20, contractions_uv=3)
    if is_paper_method(method):
        return Demo(made, detect(made.signal, made.fs, method, engine), None)
    leads = made.signal.shape[1]
    steps = list(run_blocks([made.signal], made.fs, leads, method, engine, ["residual"]))
    residual = np.concatenate([stages["residual"] for _, stages in steps])[::leads] * STEP_UV
    return Demo(made, join(result for result, _ in steps), residual)


def picture(demo: Demo, title: str, kind: str) -> bytes:
    """`kind` is png, svg or pdf."""
    from matplotlib.figure import Figure

    made, found = demo.made, demo.found
    strips = [("One of four abdominal leads", made.signal[:, 0], made.fs, 0.0)]
    if demo.residual is not None:
        about = "The same, filtered and with the mother's beats subtracted"
        strips.append((about, demo.residual, FS, FRONT_END_DELAY_MS / 1000))
    figure = Figure(figsize=(10, 2.1 * len(strips) + 2.6), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    *upper, lower = figure.subplots(len(strips) + 1)

    for axes, (about, signal, fs, delay_s) in zip(upper, strips, strict=True):
        shown = np.arange(int(SHOWN_S[0] * fs), int(SHOWN_S[1] * fs))
        axes.plot(shown / fs - delay_s, signal[shown], color=INK, linewidth=0.7)
        edge = axes.get_xaxis_transform()
        for name, beats, height, marker, colour in (
            ("fetal beat found", found.fetal, 0.06, "^", FETAL),
            ("maternal beat found", found.maternal, 0.94, "v", MATERNAL),
        ):
            at = beats / found.fs, np.full(len(beats), height)
            axes.plot(*at, marker, color=colour, transform=edge, label=name)
        axes.set(xlim=SHOWN_S, ylabel="µV", ymargin=0.22)
        axes.set_title(about, loc="left")
    upper[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)

    rates = rhythm(found, len(made.signal))
    lower.axvspan(*SHOWN_S, color=PALE, alpha=0.35, linewidth=0, label="shown above")
    for beats, label in ((made.fetal, "true"), (made.maternal, None)):
        lower.plot(
            beats[1:] / made.fs, 60 * made.fs / np.diff(beats), color=PALE, linewidth=5, label=label
        )
    for name, bpm, colour in (
        ("fetal", rates.fetal_bpm, FETAL),
        ("maternal", rates.maternal_bpm, MATERNAL),
    ):
        lower.plot(np.arange(len(bpm)) / RATE_HZ, bpm, color=colour, label=name)
    lower.set(xlim=(0, len(made.signal) / made.fs), ylim=(60, 165), xlabel="seconds", ylabel="bpm")
    lower.set_title("Heart rates, through a deceleration", loc="left")
    lower.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    image = BytesIO()
    figure.savefig(image, format=kind, dpi=110)
    return image.getvalue()
