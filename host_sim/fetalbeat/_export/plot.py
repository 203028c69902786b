"""One figure of a record: its signal, rates, RR intervals and mean beat."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._analyse.findings import Findings
from .._analyse.rhythm import BROKEN, GOOD, LONGEST_DRAWN_MS, RATE_HZ
from .._analyse.wideband import QRS_BAND_HZ, excerpt
from .._printable import printable

FETAL, MATERNAL, LEFT_OUT, INK, PALE = "#c2273d", "#1f68b3", "#0b8a8f", "#1c2530", "#dde2e8"

_MEAN_LEADS = 4
_VECTOR_POINTS = 5000


class _Figure(Figure):
    """Shows itself in a notebook, without pyplot, which would keep it and draw it twice."""

    def _repr_png_(self) -> bytes:
        return image(self, "png")


def image(figure: Figure, kind: str) -> bytes:
    """`kind` is png, svg or pdf."""
    content = BytesIO()
    figure.savefig(content, format=kind, dpi=100)
    return content.getvalue()


def overview_figure(found: Findings, shown: range) -> Figure:
    """`shown` are the positions whose signal is drawn."""
    figure = _Figure(figsize=(10, 8.5), layout="constrained")
    layout: Any = [["raw"] * 2, ["residual"] * 2, ["rates", "mean"], ["rr", "poincare"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[2.3, 1], height_ratios=[1, 1, 1.35, 1.35])
    figure.suptitle(_plain(f"{found.source.name}, {found.method} method"), fontweight="bold")
    _signals(axes["raw"], axes["residual"], found, shown)
    seconds = found.source.length / found.source.fs
    unit, unit_s = ("s", 1) if seconds <= 300 else ("min", 60) if seconds <= 10800 else ("h", 3600)
    _rates(axes["rates"], found, shown, unit_s)
    _intervals(axes["rr"], axes["poincare"], found, unit_s)
    axes["rates"].sharex(axes["rr"])
    axes["rr"].set(xlim=(0, seconds / unit_s), xlabel=f"time ({unit})")
    _mean_beat(axes["mean"], found)
    for one in axes.values():
        one.spines[["top", "right"]].set_visible(False)
    return figure


def _plain(text: str) -> str:
    """Between dollar signs, matplotlib would read a name as a formula."""
    return printable(text).replace("$", r"\$")


def _title(axes: Axes, text: str, legend: bool = False) -> None:
    axes.set_title(text, loc="left", fontsize="medium")
    if legend:
        place: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1),
            "borderaxespad": 0,
            "borderpad": 0.1,
        }
        axes.legend(ncols=3, frameon=False, fontsize="small", handletextpad=0.4, **place)


def _nothing(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="grey")
    axes.set_yticks([])


def _signals(upper: Axes, lower: Axes, found: Findings, shown: range) -> None:
    [lead], fs = found.clearest_leads(1), found.source.fs
    both = excerpt(found.pieces(), shown, lambda one: np.stack([one.raw[lead], one.qrs_band[lead]]))
    for axes, signal in zip((upper, lower), both.T, strict=True):
        axes.plot(np.array(shown) / fs, signal, color=INK, linewidth=0.7)
        for heart, height, marker, colour in (
            ("fetal", 0.05, "^", FETAL),
            ("maternal", 0.95, "v", MATERNAL),
        ):
            beats = getattr(found.result, heart)
            at = beats[(beats >= shown.start) & (beats < shown.stop)] / fs
            style: dict[str, Any] = {
                "color": colour,
                "markersize": 5,
                "transform": axes.get_xaxis_transform(),
            }
            axes.plot(at, np.full(len(at), height), marker, label=f"{heart} beat", **style)
        axes.set(ylabel="µV", ymargin=0.2)
    upper.sharex(lower)
    upper.tick_params(labelbottom=False)
    lower.set(xlim=(shown.start / fs, shown.stop / fs), xlabel="time (s)")
    _title(upper, _plain(found.source.names[lead]), legend=True)
    _title(lower, f"The same after maternal subtraction, above {QRS_BAND_HZ} Hz")


def _rates(axes: Axes, found: Findings, shown: range, unit_s: float) -> None:
    rhythm, samples = found.rhythm, found.source.fs * unit_s
    time = np.arange(len(rhythm.state)) / RATE_HZ / unit_s
    axes.plot(time, rhythm.fetal_bpm, color=FETAL, linewidth=1.2, label="fetal")
    axes.plot(time, rhythm.maternal_bpm, color=MATERNAL, linewidth=1.2, label="maternal")
    axes.axvspan(shown.start / samples, shown.stop / samples, color=PALE, label="shown above")
    rates = np.concatenate([rhythm.fetal_bpm, rhythm.maternal_bpm, [65, 165]])
    axes.set(ylim=(np.nanmin(rates) - 5, np.nanmax(rates) + 5), ylabel="bpm")
    _title(axes, "Heart rate", legend=True)


def _intervals(series: Axes, poincare: Axes, found: Findings, unit_s: float) -> None:
    beats, kinds = found.result.fetal / found.result.fs, found.rhythm.kinds
    rr_ms = np.where(kinds == BROKEN, np.nan, np.minimum(1000 * np.diff(beats), LONGEST_DRAWN_MS))
    good, many = kinds == GOOD, len(rr_ms) > _VECTOR_POINTS
    pairs = good[:-1] & good[1:]
    for own, paired, colour, label in (
        (good, pairs, FETAL, "counted"),
        (~good, ~pairs, LEFT_OUT, f"left out of the variability: {np.count_nonzero(~good)}"),
    ):
        style: dict[str, Any] = {
            "color": colour,
            "markersize": np.interp(len(rr_ms), [200, 2000], [4, 2]),
            "markeredgewidth": 0,
            "rasterized": many,
        }
        series.plot(beats[1:][own] / unit_s, rr_ms[own], "o", label=label, **style)
        poincare.plot(rr_ms[:-1][paired], rr_ms[1:][paired], "o", alpha=0.6, **style)
    _title(series, "Fetal RR intervals", legend=True)
    _title(poincare, "Poincaré plot")
    if np.isnan(rr_ms).all():
        for axes in series, poincare:
            _nothing(axes, "no fetal intervals")
        poincare.set_xticks([])
        return
    limits = np.nanmin(rr_ms) - 30, np.nanmax(rr_ms) + 30
    series.set(ylim=limits, ylabel="ms")
    poincare.plot(limits, limits, color=PALE, zorder=0)
    poincare.set(xlim=limits, ylim=limits, xlabel="RR (ms)", ylabel="next RR (ms)", aspect="equal")


def _mean_beat(axes: Axes, found: Findings) -> None:
    beat, qt = found.typical.fetal, found.typical.qt
    measured = f"QT {qt.ms:.0f} ± {qt.uncertainty_ms:.0f} ms" if qt.ms else "no QT"
    _title(axes, f"Mean fetal beat, {measured}")
    if not beat:
        _nothing(axes, "too few beats")
        axes.set_xticks([])
        return
    [clearest] = found.clearest_leads(1)
    for lead in found.clearest_leads(_MEAN_LEADS):
        style: dict[str, Any] = (
            {"color": FETAL, "zorder": 3} if lead == clearest else {"color": "#aab2bd"}
        )
        axes.plot(beat.time_ms, beat.mean[lead], linewidth=1, **style)
    for ms in (qt.onset_ms, qt.end_ms) if qt.ms else ():
        axes.axvline(ms, color=INK, linestyle="--", linewidth=0.7)
    axes.set(xlabel="time from the beat (ms)", ylabel="µV", xmargin=0)
