"""Design the core's filters from their specifications, and write the tables for C and the model.

Usage: python tools/make_tables.py
"""

import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, signal

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Written by tools/make_tables.py: change the specifications there."

FS = 250
HIGH_PASS_HZ = 8
LOW_PASS_HZ = 70
NOTCH_HZ = (50, 60)
NOTCH_Q = 15
# The low-pass is one section at 250 Hz and the decimator's filter, which is fitted so that the two
# have the magnitude of a 4th-order Butterworth filter.
SECTION_HZ = 76
SECTION_Q = 1.4
SECTION_ZERO_HZ = 100  # where both the 2nd and the 3rd harmonic of 50 Hz land
ALIAS_HZ = FS - LOW_PASS_HZ
SPAN = 4
# Summing slopes takes more headroom than a section has; the low-pass section gives the gain back.
HIGH_PASS_GAIN = 0.75
QRS_SIGMA_MS = 7
RESAMPLER_STEPS = 32

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Table:
    """A number becomes a macro, a vector an int16_t array, and rows of five an fb_biquad array."""

    name: str
    about: str
    values: int | Integers


def quantize(values: ArrayLike, bits: int) -> Integers:
    whole: Integers = np.rint(np.asarray(values) * 2**bits).astype(np.int64)
    if np.any((whole < -32768) | (whole > 32767)):
        raise ValueError(f"{values!s} does not fit 16 bits as Q{bits}")
    return whole


def to_sos(rows: ArrayLike) -> Floats:
    """Rows of fb_biquad in SciPy's form."""
    table = np.asarray(rows)
    return np.column_stack([table[:, :3] / 2**12, np.ones(len(table)), -table[:, 3:] / 2**14])


def biquads(sos: ArrayLike) -> Integers:
    """SciPy's sections as rows of fb_biquad, if no input can overflow them."""
    exact = np.atleast_2d(np.asarray(sos))
    rows = np.hstack([quantize(exact[:, :3], 12), quantize(-exact[:, 4:], 14)])
    for section in to_sos(rows):
        gain = np.abs(signal.sosfilt(section, signal.unit_impulse(20_000))).sum()
        if not gain < 3.99:
            raise ValueError(f"section {section} can amplify by {gain:.2f}, and 4 overflows")
    return rows


def band() -> Integers:
    b, a = signal.butter(2, HIGH_PASS_HZ, "high", fs=FS)
    gain = HIGH_PASS_GAIN * b[0]
    high_pass = [gain, -gain, 0, *a]  # its other zero is the input stage's difference
    w = 2 * FS * np.tan(np.pi * SECTION_HZ / FS)
    zero = 2 * FS * np.tan(np.pi * SECTION_ZERO_HZ / FS)
    numerator = np.array([zero**-2, 0, 1]) * w**2 / HIGH_PASS_GAIN
    low_pass = signal.bilinear(numerator, [1, w / SECTION_Q, w**2], FS)
    notches = [np.hstack(signal.iirnotch(hz, NOTCH_Q, fs=FS)) for hz in NOTCH_HZ]
    return biquads(np.vstack([high_pass, np.hstack(low_pass), *notches]))


def decimator(fs: int) -> Integers:
    """Taps from changes at `fs` to slopes: a sum over 4 ms, then a least-squares low-pass."""
    ratio = fs // FS
    length = (SPAN - 1) * ratio + 1
    passed, stopped = np.arange(0.0, 101), np.arange(float(ALIAS_HZ), fs / 2)
    wanted = 1 / np.sqrt(1 + (passed / LOW_PASS_HZ) ** 8)
    section = np.abs(signal.sosfreqz(to_sos(band())[1:2], passed, fs=FS)[1]) * HIGH_PASS_GAIN
    lags = np.arange(length) - (length - 1) / 2
    cosines = np.cos(2 * np.pi * np.outer(np.r_[passed, stopped], lags) / fs)
    weights = np.r_[section, np.full(len(stopped), 3.0)]
    target = np.r_[wanted, np.zeros(len(stopped))]
    low_pass = np.linalg.lstsq(cosines * weights[:, None], target, rcond=1e-9)[0]
    return np.convolve(quantize(low_pass / ratio, 15), np.ones(ratio, np.int64))


def delay_ms() -> int:
    """How late the front end delivers the peak of a triphasic QRS complex."""
    t = np.arange(-500, 500) / QRS_SIGMA_MS
    qrs = (1 - t**2) * np.exp(-(t**2) / 2)
    slopes = signal.lfilter(decimator(1000), 1, np.diff(qrs, prepend=0))
    phases = signal.sosfilt(to_sos(band()), slopes.reshape(-1, 4), axis=0)
    return int(np.argmax(phases) - np.argmax(qrs))


def front_end_tables() -> list[Table]:
    sine = np.sin(np.linspace(0, np.pi, 129))
    return [
        Table("front_end_delay_ms", "How late a QRS peak leaves the front end.", delay_ms()),
        Table("band", "From slopes to the pass band: high-pass, low-pass, two notches.", band()),
        Table("sine_q15", "Half a turn of a sine, in 128 steps.", quantize(32767 * sine, 0)),
        *(
            Table(f"decimate_{fs}_q15", f"From changes at {fs} Hz to slopes.", decimator(fs))
            for fs in (250, 500, 1000)
        ),
    ]


def linear_operation(kind: int, fs: int) -> Floats:
    """Matonia's LO1, LO2 or LO3 as SciPy's sections."""
    if kind == 2:  # x[n+1] - x[n-1] plus twice x[n+2] - 2 x[n] + x[n-2], halved and factored
        derivatives = np.array([[1, 0, -1, 1, 0, 0], [1, 0.5, -1, 1, 0, 0]])
        return np.vstack([signal.bessel(2, 60, norm="mag", fs=fs, output="sos"), derivatives])
    if kind == 1:
        sos = signal.butter(3, (27 - 12, 27 + 12), "bandpass", fs=fs, output="sos")
    else:
        high_pass = signal.butter(2, 25, "high", fs=fs, output="sos")
        sos = np.vstack([high_pass, signal.butter(5, 60, fs=fs, output="sos")])
    # The sections share the gain evenly, so that none of them rounds or clips a faint signal away.
    gains = np.array([abs(signal.sosfreqz([section], [30], fs=fs)[1][0]) for section in sos])
    sos[:, :3] *= (gains.prod() ** (1 / len(sos)) / gains)[:, None]
    return np.asarray(sos)


def linear_delay_ms(sos: Floats, fs: int) -> int:
    """How far a filter moves the centre of a QRS complex's energy."""
    ms = np.arange(-200, 400, 1000 / fs)
    t = ms / QRS_SIGMA_MS
    energy = signal.sosfilt(sos, (1 - t**2) * np.exp(-(t**2) / 2)) ** 2
    return round(float(np.average(ms, weights=energy)))


def classic_tables() -> list[Table]:
    designs = {(kind, fs): linear_operation(kind, fs) for fs in (250, 500) for kind in (1, 2, 3)}
    rows = np.vstack([biquads(sos) for sos in designs.values()])
    starts = np.cumsum([0, *map(len, designs.values())])
    delays = np.array([linear_delay_ms(sos, fs) for (_, fs), sos in designs.items()])
    return [
        Table("lo", "Matonia's LO1, LO2 and LO3 at 250 Hz, then at 500 Hz.", rows),
        Table("lo_starts", "The first section of each of those six, and the end.", starts),
        Table("lo_delays_ms", "How late a QRS complex leaves each.", delays),
    ]


def step_response(fs: int, reach: int) -> Integers:
    """What a low-pass's step response still lacks, from its middle to `reach` samples at `fs`.

    It stops all that would fold into the band, and makes up for the droop of holding each sample.
    """
    rate, length = RESAMPLER_STEPS * fs, RESAMPLER_STEPS * reach
    passed, stopped = np.arange(LOW_PASS_HZ + 1.0), np.arange(fs - LOW_PASS_HZ, rate / 2, 2.0)
    hz = np.r_[passed, stopped]
    cosines = 2 * np.cos(2 * np.pi * np.outer(hz, np.arange(length) + 0.5) / rate)
    weights = np.r_[np.ones(len(passed)), np.full(len(stopped), 100.0)]
    target = np.r_[1 / np.sinc(passed / fs), np.zeros(len(stopped))]
    half = np.linalg.lstsq(cosines * weights[:, None], target * weights, rcond=None)[0]
    return quantize(0.5 - np.cumsum(np.r_[0, half]) / (2 * half.sum()), 15)


def resampler_tables() -> list[Table]:
    about = "The resampler's step response, counted down from its middle, for"
    return [
        Table("resampler_steps", "Of the next two tables, in an output sample.", RESAMPLER_STEPS),
        Table("step_250_q15", f"{about} 250 Hz.", step_response(250, 5)),
        Table("step_500_q15", f"{about} 500 and 1000 Hz.", step_response(500, 3)),
    ]


@dataclass(frozen=True)
class Shapes:
    """What a heart's matched filter assumes, before it has seen any signal."""

    taps: int
    sigma_ms: float
    """Of the Gaussian whose first SHAPES derivatives, from the 0th, span the QRS."""
    knee_hz: float
    """Below it motion outweighs muscle noise, and the spectrum rises as 1/f⁴."""
    floor: float
    """White noise, as a share of the mean power: it keeps the taps out of the stop bands."""


SHAPES = 3
MATERNAL = Shapes(24, 17.5, 10, 0.6)
FETAL = Shapes(10, 5.7, 19, 0.04)


def shape_filters(spec: Shapes) -> Floats:
    """For each shape a filter whose output, in that noise, has unit variance and is independent."""
    hz = np.fft.rfftfreq(512, 1 / FS)[1:]
    response = signal.sosfreqz(to_sos(band())[:2], hz, fs=FS)[1] * (
        1 - np.exp(-2j * np.pi * hz / FS)
    )
    spectrum = np.abs(response) ** 2 * (1 + (spec.knee_hz / hz) ** 4)
    correlation = np.fft.irfft(np.r_[0, spectrum])[: spec.taps]
    noise = linalg.toeplitz(correlation / correlation[0]) + spec.floor * np.eye(spec.taps)
    omega = 2 * np.pi * hz * spec.sigma_ms / 1000
    pulses = [np.abs(response) * (1j * omega) ** k * np.exp(-(omega**2) / 2) for k in range(SHAPES)]
    rows = np.arange(spec.taps) - spec.taps // 2
    shapes = np.array([np.fft.irfft(np.r_[0, pulse])[rows] for pulse in pulses])
    filters = np.linalg.solve(noise, shapes.T).T
    return np.linalg.solve(np.linalg.cholesky(filters @ shapes.T), filters)


def adaptive_tables() -> list[Table]:
    found = [Table("shapes", "The shapes in which a matched filter sees a QRS complex.", SHAPES)]
    for name, spec in (("maternal", MATERNAL), ("fetal", FETAL)):
        filters = shape_filters(spec).ravel()
        about = "A filter for each shape. Their taps' sizes sum to less than 8."
        found += [
            Table(f"{name}_taps", f"The length of a {name} shape's filter.", spec.taps),
            Table(f"{name}_shapes_q12", about, quantize(7.9 * filters / np.abs(filters).sum(), 12)),
        ]
    return found


def tables() -> list[Table]:
    return [*front_end_tables(), *adaptive_tables(), *classic_tables(), *resampler_tables()]


def _lines(values: Integers, brackets: str) -> str:
    if values.ndim == 1:
        text = ", ".join(map(str, values)) + ","
        return textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(f"    {brackets[0]}{', '.join(map(str, row))}{brackets[1]}," for row in values)


def render() -> dict[Path, str]:
    """The text of each generated file."""
    header = [f'/* {NOTICE} */\n#ifndef FB_TABLES_H\n#define FB_TABLES_H\n\n#include "biquad.h"']
    source = [f'/* {NOTICE} */\n#include "tables.h"\n\n/* clang-format off */']
    model = [f'"""{NOTICE}"""\n\n# fmt: off']
    for table in tables():
        name, values = table.name, table.values
        if isinstance(values, int):
            header.append(f"/* {table.about} */\n#define FB_{name.upper()} {values}")
            model.append(f"# {table.about}\n{name.upper()} = {values}")
            continue
        array, count = f"const int16_t fb_{name}[{len(values)}]", ""
        if values.ndim == 2:
            array = f"const fb_biquad fb_{name}[FB_{name.upper()}_SECTIONS]"
            count = f"#define FB_{name.upper()}_SECTIONS {len(values)}\n"
        header.append(f"/* {table.about} */\n{count}extern {array};")
        source.append(f"{array} = {{\n{_lines(values, '{}')}\n}};")
        model.append(f"# {table.about}\n{name.upper()} = (\n{_lines(values, '()')}\n)")
    files = {
        "csrc/dsp/tables.h": [*header, "#endif"],
        "csrc/dsp/tables.c": source,
        "host_sim/fetalbeat/_model/dsp/tables.py": model,
    }
    return {ROOT / path: "\n\n".join(parts) + "\n" for path, parts in files.items()}


if __name__ == "__main__":
    for path, text in render().items():
        path.write_text(text, encoding="utf-8")
        print(path.relative_to(ROOT), file=sys.stderr)
