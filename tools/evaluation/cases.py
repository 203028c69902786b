"""The stress suite's recordings: `build(name, data, which, seed)` makes one, at 1 kHz."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from fetalbeat._synth.hearts import BREATH_HZ, Floats, Rate, beat_times, ectopic_beat, render
from numpy.random import Generator
from scipy.signal import detrend, find_peaks, resample_poly
from scipy.signal.windows import tukey

from . import recordings
from .rebuild import FS, MATERNAL_SPAN, Parts, place, take_apart

REBUILT = ("a12", "a08", "a21", "a23")
"""Taken apart for the cases that change a heart. The third has a fetal QRS of only 10 µV."""
DISTURBED = ("a05", "a14", "a44", "a62")
"""Used whole for the cases that add a fault. Both peers find nearly every beat of these eight."""
TRIALS = len(REBUILT)
SECONDS = 80
FAULT = (20, 30)
LASTING = (("muscle noise", "MA", 15), ("motion", "EM", 40), ("motion", "EM", 80))
"""Noises that are added to whole records, with their RMS in µV."""
SHAKES = ((60, 400), (95, 200), (125, 100))
"""Jolts a minute, and their peak in µV."""


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Trial:
    signal: Floats
    fetal: Floats
    over: float | None = 0
    """When the disturbance ends; 0 if it is the whole record, None if no rate is ever due."""
    hidden: tuple[float, float] = (0, 0)
    """Beats that no lead shows, and that F1 therefore leaves out."""
    complete: bool = True
    """Whether the labels are known to miss no beat."""
    maternal: Floats | None = None
    """Given where the case is about whose beats are whose."""
    twin: Floats | None = None
    premature: Floats = field(default_factory=_none)
    skipped: Floats = field(default_factory=_none)


@dataclass(frozen=True)
class Source:
    data: Path
    which: int
    rng: Generator

    @property
    def parts(self) -> Parts:
        return take_apart(self.data, REBUILT[self.which])

    def times(self, rate: Rate, sway_hz: float, seconds: float = SECONDS) -> Floats:
        """Beats whose rate sways by 2 bpm, and by up to 1 more at random."""
        phase = self.rng.uniform(0, 2 * np.pi)

        def wobble(time: float) -> float:
            return float(2 * np.sin(2 * np.pi * sway_hz * time + phase) + self.rng.uniform(-1, 1))

        return beat_times(rate, seconds - 0.1, wobble, self.rng.uniform(0.2, 0.5))

    def fetal_times(self, rate: Rate = 140, seconds: float = SECONDS) -> Floats:
        return self.times(rate, 0.07, seconds)

    def maternal_times(self, rate: Rate | None = None, seconds: float = SECONDS) -> Floats:
        return self.times(rate or self.parts.maternal_bpm, BREATH_HZ, seconds)

    def mother(self, rate: Rate | None = None, seconds: float = SECONDS) -> Floats:
        return self.parts.mother(self.rng, self.maternal_times(rate, seconds), seconds)

    def background(self) -> Floats:
        """Noise without a heart in it."""
        return self.noise("MA", SECONDS, 3) + self.rng.normal(0, 2, (SECONDS * FS, 4))

    def mix(self, fetal: Floats, mother: Floats, over: float | None = 0) -> Trial:
        return Trial(mother + self.parts.fetus(self.rng, fetal, len(mother) / FS), fetal, over)

    def real(self, over: float = FAULT[1]) -> Trial:
        record = recordings.load(self.data / recordings.SET_A / f"{DISTURBED[self.which]}.hea")
        return Trial(record.signal.copy(), record.beats, over, complete=False)

    def noise(self, name: str, seconds: int, rms_uv: float) -> Floats:
        """Real noise: two stretches of two leads each."""
        noise, length = recordings.noise(self.data, name), seconds * recordings.NOISE_FS
        starts = self.rng.integers(0, len(noise) - length, 2)
        added = np.hstack([noise[at : at + length] for at in starts])
        added = resample_poly(added - added.mean(axis=0), FS, recordings.NOISE_FS, axis=0)
        fade = np.minimum(1, np.minimum(np.arange(len(added)), np.arange(len(added))[::-1]) / 200)
        return np.asarray(rms_uv * added / added.std(axis=0) * fade[:, None])

    def now_and_then(self, times: Floats) -> list[int]:
        """Every 7th to 12th of the beats from 15 to 60 s."""
        picks = np.searchsorted(times, 15) + np.cumsum(self.rng.integers(7, 13, len(times)))
        return [int(pick) for pick in picks if pick < np.searchsorted(times, 60)]


def fetus_stops(s: Source, maternal_bpm: float | None = None) -> Trial:
    times = s.fetal_times(150)
    return s.mix(times[(times < 25) | (times > 60)], s.mother(maternal_bpm), 60)


def mother_alone(s: Source, maternal_bpm: float | None = None) -> Trial:
    return s.mix(_none(), s.mother(maternal_bpm), None)


def deceleration(s: Source) -> Trial:
    return s.mix(s.fetal_times([(20, 140), (35, 60), (45, 60), (60, 140)]), s.mother(), 60)


def steady(s: Source, bpm: float, maternal_bpm: float | None = None) -> Trial:
    return s.mix(s.fetal_times(bpm), s.mother(maternal_bpm))


def mother_in_step(s: Source, fetal_bpm: float, maternal_bpm: float) -> Trial:
    """For 25 s. Each heart keeps its own sway, so their beats drift through each other."""
    rest = s.parts.maternal_bpm
    rate = [(15, rest), (25, maternal_bpm), (50, maternal_bpm), (60, rest)]
    return s.mix(s.fetal_times(fetal_bpm), s.mother(rate), 60)


def mother_ectopic(s: Source) -> Trial:
    """Generated ventricular beats, larger than her own and 30 % early, each in place of one."""
    times = s.maternal_times()
    picks = np.array(s.now_and_then(times))
    signal = s.parts.mother(s.rng, times, SECONDS)
    for at in np.rint(times[picks] * FS).astype(int):  # her cycle gives way to a quiet stretch
        gone = np.sin(np.pi / 2 * np.minimum(1, (250 - abs(np.arange(-250, 250))) / 80)) ** 2
        signal[at - 250 : at + 250] *= 1 - gone[:, None]
    early = times[picks] - 0.3 * (times[picks] - times[picks - 1])
    wide = render(ectopic_beat, early, len(signal), FS) @ s.rng.normal(size=(3, 4))
    signal += wide * 1.3 * np.ptp(s.parts.maternal_beat, axis=0) / np.ptp(wide, axis=0)
    return s.mix(s.fetal_times(), signal, 60)


def _bump(sigma_s: float, centre_s: float = 0) -> Callable[[Floats], Floats]:
    return lambda t: np.exp(-(((t - centre_s) / sigma_s) ** 2) / 2)[:, None]


def mother_absent(s: Source, bpm: float) -> Trial:
    return s.mix(s.fetal_times(bpm), s.background())


def mother_wide(s: Source, qrs_ms: float) -> Trial:
    """She shows in one lead only, as a wave of 50 µV."""
    signal = s.background()
    signal[:, [s.which]] += 50 * render(_bump(qrs_ms / 5000), s.maternal_times(), len(signal), FS)
    return s.mix(s.fetal_times(), signal)


def mother_small(s: Source, ratio: float) -> Trial:
    """The fetal QRS is made `ratio` times as tall as hers."""
    fetal, maternal = s.fetal_times(), s.maternal_times()
    mother, fetus = s.parts.mother(s.rng, maternal, SECONDS), s.parts.fetus(s.rng, fetal, SECONDS)
    hers, its = (np.ptp(beat, axis=0).max() for beat in (s.parts.maternal_beat, s.parts.fetal_beat))
    return Trial(mother + ratio * hers / its * fetus, fetal, maternal=maternal)


def _both(s: Source) -> tuple[Trial, Floats]:
    times = s.maternal_times()
    trial = s.mix(s.fetal_times(), s.parts.mother(s.rng, times, SECONDS))
    return replace(trial, maternal=times), times


def glitches(s: Source, every_ms: int) -> Trial:
    """Of 1 mV in every lead, and 1 to 4 ms long."""
    trial, _ = _both(s)
    for at in range(s.rng.integers(every_ms), len(trial.signal), every_ms):
        trial.signal[at : at + 1 + s.which] += 1000
    return trial


def alternans(s: Source, height: float) -> Trial:
    """Every other beat of hers has this share of its height."""
    trial, times = _both(s)
    beats = place(s.parts.maternal_beat, MATERNAL_SPAN[0], times[::2], len(trial.signal))
    return replace(trial, signal=trial.signal - (1 - height) * beats)


def tall_t(s: Source, height: float) -> Trial:
    """Her T wave has this many times the height of her QRS."""
    trial, times = _both(s)
    beat = s.parts.maternal_beat
    peaks = beat[np.abs(beat).argmax(axis=0), np.arange(4)]
    waves = render(_bump(0.035, 0.27), times, len(trial.signal), FS)
    return replace(trial, signal=trial.signal + height * waves * peaks)


def shaken(s: Source, bpm: float, peak_uv: float, fetus: bool = True) -> Trial:
    """Real jolts of an electrode, one after another, in its own lead and less in the others."""
    noise, times = s.noise("EM", 600, 1)[:, 0], s.times(bpm, 0.1)
    rises = noise[FS + 20 : -FS + 20] - noise[FS - 20 : -FS - 20]
    peaks = find_peaks(rises, distance=400)[0]
    steepest = s.rng.permutation(FS + peaks[np.argsort(rises[peaks])[-len(times) :]])
    shaking = np.zeros((SECONDS + 1) * FS)
    for at, start in zip(steepest, np.rint(times * FS).astype(int), strict=True):
        jolt = detrend(noise[at - 200 : at + 200]) * tukey(400, 0.6)
        shaking[start : start + 400] += peak_uv * jolt / np.abs(jolt).max()
    leads = np.where(np.arange(4) == s.which, 1, s.rng.uniform(-0.3, 0.3, 4))
    signal = s.mother() + np.outer(shaking[: SECONDS * FS], leads)
    return s.mix(s.fetal_times(), signal) if fetus else s.mix(_none(), signal, None)


def premature(s: Source) -> Trial:
    """30 % early; the rhythm goes on from there, as after an atrial extrasystole."""
    times = s.fetal_times()
    picks = s.now_and_then(times)
    for pick in picks:
        times[pick:] -= 0.3 * (times[pick] - times[pick - 1])
    mother = s.mother(seconds=int(times[-1]) + 1)
    return replace(s.mix(times, mother, 60), premature=times[picks])


def skipped(s: Source) -> Trial:
    times = s.fetal_times()
    picks = s.now_and_then(times)
    return replace(s.mix(np.delete(times, picks), s.mother(), 60), skipped=times[picks])


def turn(s: Source) -> Trial:
    """In 3 s her projection swings, by way of another, to its opposite."""
    times = s.fetal_times()
    fetus = s.parts.fetus(s.rng, times, SECONDS)
    angle = np.interp(np.arange(len(fetus)) / FS, (30, 33), (0, np.pi))[:, None]
    fetus = np.cos(angle) * fetus + np.sin(angle) * fetus[:, [1, 0, 3, 2]] * [1, -1, 1, -1]
    return Trial(s.mother() + fetus, times, 33)


def twins(s: Source) -> Trial:
    """At 130 and 160 bpm; the second has 90 % of the first's size, on another projection."""
    trial, times = s.mix(s.fetal_times(130), s.mother()), s.fetal_times(160)
    second = s.parts.fetus(s.rng, times, SECONDS)[:, [2, 3, 0, 1]] * [0.9, 0.9, -0.9, -0.9]
    return replace(trial, signal=trial.signal + second, twin=times)


def lead_off(s: Source, value_uv: float) -> Trial:
    """A different lead in each trial. It comes back 50 mV away."""
    trial = s.real()
    trial.signal[FAULT[0] * FS : FAULT[1] * FS, s.which] = value_uv
    trial.signal[FAULT[1] * FS :, s.which] += 50_000
    return trial


def all_leads_off(s: Source) -> Trial:
    trial = s.real()
    trial.signal[FAULT[0] * FS : FAULT[1] * FS] = np.nan
    trial.signal[FAULT[1] * FS :] += s.rng.uniform(-50_000, 50_000, 4)
    return replace(trial, hidden=FAULT)


def pops(s: Source) -> Trial:
    """Six steps of 10 mV that decay in 0.2 s; every third is in all leads."""
    trial = s.real()
    pop = 10_000 * np.exp(-np.arange(3 * FS) / (0.2 * FS))[:, None]
    for i, at in enumerate(s.rng.integers(FAULT[0] * FS, (FAULT[1] - 1) * FS, 6)):
        leads = np.ones(4) if i % 3 == 0 else np.eye(4)[s.rng.integers(4)]
        trial.signal[at : at + len(pop)] += pop * leads * s.rng.choice([-1, 1], 4)
    return trial


def burst(s: Source, name: str, rms_uv: float) -> Trial:
    trial = s.real()
    trial.signal[FAULT[0] * FS : FAULT[1] * FS] += s.noise(name, FAULT[1] - FAULT[0], rms_uv)
    return trial


def mother_shaken(s: Source) -> Trial:
    """Five minutes of her alone, under electrode motion, much of which has a rhythm of its own."""
    return s.mix(_none(), s.mother(seconds=300) + s.noise("EM", 300, 100), None)


def mains(s: Source, hz: float, span: tuple[int, int] | None = None) -> Trial:
    """1 mV at its peak, at another phase in each lead."""
    trial = s.real(span[1] if span else 0)
    part = trial.signal[span[0] * FS : span[1] * FS] if span else trial.signal
    phase = 2 * np.pi * hz * np.arange(len(part))[:, None] / FS
    part += 1000 * np.sin(phase + s.rng.uniform(0, 2 * np.pi, 4))
    return trial


CASES: dict[str, Callable[[Source], Trial]] = {
    "fetus-stops": fetus_stops,
    "fetus-stops-mother-120": partial(fetus_stops, maternal_bpm=120),
    "mother-alone": mother_alone,
    **{f"mother-alone-{bpm}": partial(mother_alone, maternal_bpm=bpm) for bpm in (130, 150)},
    "mother-alone-shaken": mother_shaken,
    "deceleration": deceleration,
    **{f"steady-{bpm}": partial(steady, bpm=bpm) for bpm in (50, 65, 110, 140, 190, 215, 240)},
    "mother-130": partial(steady, bpm=150, maternal_bpm=130),
    "mother-at-fetal-rate": partial(mother_in_step, fetal_bpm=130, maternal_bpm=130),
    "mother-at-half": partial(mother_in_step, fetal_bpm=156, maternal_bpm=78),
    "mother-ectopic": mother_ectopic,
    **{f"mother-absent-{bpm}": partial(mother_absent, bpm=bpm) for bpm in (135, 155, 180)},
    **{f"mother-wide-{ms}": partial(mother_wide, qrs_ms=ms) for ms in (120, 160, 200)},
    **{f"mother-small-{n}": partial(mother_small, ratio=n) for n in (2, 3, 4)},
    **{f"alternans-{n}": partial(alternans, height=n / 100) for n in (30, 50, 70)},
    **{f"tall-t-{n}": partial(tall_t, height=n / 100) for n in (100, 150, 200)},
    **{f"glitches-{ms}": partial(glitches, every_ms=ms) for ms in (450, 700, 1000)},
    **{f"shaken-{bpm}": partial(shaken, bpm=bpm, peak_uv=uv) for bpm, uv in SHAKES},
    **{
        f"shaken-{bpm}-no-fetus": partial(shaken, bpm=bpm, peak_uv=uv, fetus=False)
        for bpm, uv in SHAKES
    },
    "premature": premature,
    "skipped": skipped,
    "turn": turn,
    "twins": twins,
    "lead-off": partial(lead_off, value_uv=np.nan),
    "lead-railed": partial(lead_off, value_uv=187_500),
    "all-leads-off": all_leads_off,
    "pops": pops,
    "muscle": partial(burst, name="MA", rms_uv=100),
    "motion": partial(burst, name="EM", rms_uv=500),
    "mains-50.5": partial(mains, hz=50.5),
    "mains-59.5": partial(mains, hz=59.5),
    "mains-burst": partial(mains, hz=49.5, span=FAULT),
}

CHANGES: dict[str, Callable[[Floats], Floats]] = {
    "scaled-0.25": lambda signal: signal * 0.25,
    "scaled-4": lambda signal: signal * 4,
    "leads-swapped": lambda signal: signal[:, [2, 0, 3, 1]],
    "leads-inverted": lambda signal: signal * np.array([-1, 1, -1, -1]),
}
"""What must not move F1."""


def source(name: str, data: Path, which: int, seed: int) -> Source:
    return Source(data, which, np.random.default_rng([seed, which, zlib.crc32(name.encode())]))


def build(name: str, data: Path, which: int = 0, seed: int = 0) -> Trial:
    """Trial `which`, below TRIALS, of one of CASES."""
    return CASES[name](source(name, data, which, seed))
