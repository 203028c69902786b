"""The fetal beats that a template leads to; the twin of follow.c."""

from dataclasses import dataclass

from ..._core import FRAME_MS
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import clamp, log2_q8
from .evidence import weigh_evidence
from .filter import fetal_df
from .noise import Noise
from .path import Rhythm, best_path
from .peaks import find_peaks
from .window import Beats, Hers, Window

LEAST_PEAK_Q8 = 256
GUESSED_HEIGHT_Q8 = 1024
NO_MOTHER_MS = 2000
TAILS_Q12 = 24576
SPREAD_Q8 = 40
RHYTHM = Rhythm(236, 1300, stiffness=36, jump_q6=384, skip_q6=128, break_q6=512, brisk_ms=380)


@dataclass(frozen=True, eq=False)
class Scene:
    window: Window
    noise: Noise
    mother: Hers


def gain_q6(ar: Arithmetic, height_q8: Value, expected_q8: Value) -> Value:
    z_q6, a_q6 = ar.floor(height_q8, 2), ar.floor(expected_q8, 2)
    spread_q12 = TAILS_Q12 + ar.floor(a_q6**2, 8) * SPREAD_Q8
    odds_q8 = log2_q8(ar, TAILS_Q12 + z_q6**2) - log2_q8(ar, spread_q12 + (z_q6 - a_q6) ** 2)
    width_q8 = log2_q8(ar, spread_q12) - log2_q8(ar, TAILS_Q12)
    prior_q6 = clamp(110 - ar.floor(5 * a_q6, 4), -64, 45)
    return clamp(ar.round(155 * odds_q8 + 133 * width_q8, 8) + prior_q6, -1024, 1024)


def follow(scene: Scene, template_q19: Array, guess: bool = False) -> Beats:
    ar, hers, nearest = scene.window.ar, scene.mother.ms or [-NO_MOTHER_MS], 0
    df_q8, expected_q8 = fetal_df(scene.window, scene.noise, template_q19)
    peaks = find_peaks(ar, df_q8, LEAST_PEAK_Q8)
    for peak in peaks:
        while nearest + 1 < len(hers) and 2 * peak.ms > hers[nearest] + hers[nearest + 1]:
            nearest += 1
        peak.phase_ms = peak.ms - hers[nearest]
        expected = GUESSED_HEIGHT_Q8 if guess else expected_q8.item(int(peak.ms // FRAME_MS))
        peak.gain_q6 = gain = gain_q6(ar, peak.height, expected)
        if peak.under_mother and guess:
            peak.gain_q6 = min(gain, ar.floor(gain, 2))
        elif peak.under_mother:
            peak.gain_q6 = max(gain, gain_q6(ar, peak.height, ar.floor(expected, 1)))
    path = Beats(best_path(ar, peaks, RHYTHM))
    weigh_evidence(ar, peaks, path)
    times_ms = [beat.ms for beat in path.beat]
    scene.window.sink.trace("path", [len(times_ms), path.evidence_q8, *times_ms])
    return path
