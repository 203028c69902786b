"""The extended Kalman smoother on Sameni's form of McSharry's model, at 1 kHz.

The state is the cardiac phase and the maternal ECG z. The phase advances at the beat's rate, and z
follows the slope of a sum of Gaussians over the phase. Both are observed: the phase from the R
peaks, and z as the lead itself, whose noise is the fetal ECG and all else.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ..common import cycles
from ..recording import Beats, Floats

SEGMENT_MS = 200_000
BINS = 500
GAUSSIANS = 9
GRID = 8192  # points on which the fitted wave is tabulated
PIECE_MS, WARM_UP_MS = 500, 200
PARAMETER_SD = 0.1  # of each height and width; of each centre, in widths
Z_NOISE = 0.05  # the SD of z's own drift in one step, as a part of the lead's noise
PHASE_JITTER_MS = 1.0
RATE_SD = 0.05


@dataclass(frozen=True, eq=False)
class BeatModel:
    """The Gaussians of one lead's mean beat."""

    heights: Floats
    widths: Floats
    centres: Floats
    noise: float
    """The variance of the lead about its mean beat."""

    def parts(self, phase: Floats) -> tuple[Floats, Floats]:
        """(phases, Gaussians): the distance from each centre in widths, and each one's value."""
        distance = _wrap(phase[:, None] - self.centres) / self.widths
        return distance, self.heights * np.exp(-0.5 * distance**2)


def _wrap(phase: Floats) -> Floats:
    return (phase + np.pi) % (2 * np.pi) - np.pi


def fit_model(lead: Floats, phase: Floats) -> BeatModel:
    """Wrap the beats on their phase, and fit Gaussians to the mean: one by one, then together."""
    bins = np.rint((_wrap(phase) / (2 * np.pi) + 0.5) * BINS).astype(int) % BINS
    counts = np.bincount(bins, minlength=BINS).clip(1)
    mean = np.bincount(bins, lead, BINS) / counts
    noise = float(np.median(np.bincount(bins, (lead - mean[bins]) ** 2, BINS) / counts))
    grid = (np.arange(BINS) / BINS - 0.5) * 2 * np.pi
    scale = np.abs(mean).max() + 1e-30

    widths = np.geomspace(0.02, 0.8, 16)
    rest, start = mean / scale, []
    for _ in range(GAUSSIANS):
        centre = grid[np.abs(rest).argmax()]
        bumps = np.exp(-0.5 * (_wrap(grid - centre) / widths[:, None]) ** 2)
        heights = bumps @ rest / (bumps**2).sum(axis=1)
        best = np.argmax(heights * (bumps @ rest))
        rest = rest - heights[best] * bumps[best]
        start.append((heights[best], widths[best], centre))

    def model(x: Floats, gain: float = 1.0) -> BeatModel:
        heights, widths, centres = x.reshape(3, -1)
        return BeatModel(gain * heights, widths, centres, noise)

    def jacobian(x: Floats) -> Floats:
        beat = model(x)
        u, value = beat.parts(grid)
        return np.hstack([np.exp(-0.5 * u**2), value * u**2 / beat.widths, value * u / beat.widths])

    x0 = np.transpose(start).ravel()
    # The bounds keep two large Gaussians from cancelling each other, which would inflate the noise.
    low, high = np.repeat([[-1.5, 0.01, -7], [1.5, 1, 7]], GAUSSIANS, axis=1)
    fit = least_squares(
        lambda x: model(x).parts(grid)[1].sum(axis=1) - mean / scale,
        x0.clip(low, high),
        jacobian,
        (low, high),
        max_nfev=15,
    )
    return model(fit.x, scale)


def smooth(lead: Floats, phase: Floats, beat: BeatModel, piece: int = PIECE_MS) -> Floats:
    """The smoothed z: a Kalman filter forwards, then Rauch, Tung and Striebel's pass backwards.

    The filter forgets within WARM_UP_MS, so the lead is cut into overlapping pieces that are
    smoothed side by side, which is many times faster in NumPy.
    """
    u, value = beat.parts(np.arange(GRID) * 2 * np.pi / GRID)
    slopes = -value * u / beat.widths
    wave, slope = value.sum(axis=1), slopes.sum(axis=1)
    # The variance of dz/dphase when each height, width and centre is uncertain.
    doubt = PARAMETER_SD**2 * (
        slopes**2 * (1 + (u**2 - 2) ** 2) + (value * (1 - u**2) / beat.widths) ** 2
    ).sum(axis=1)
    table = np.array([wave, slope, doubt])

    def look_up(at: Floats) -> Floats:
        nearest = np.rint(at * (GRID / (2 * np.pi))).astype(int) % GRID
        return np.asarray(table.take(nearest, axis=1))

    index = np.arange(-WARM_UP_MS, piece + WARM_UP_MS)[:, None] + np.arange(0, len(lead), piece)
    seen_z, seen_phase = lead.take(index, mode="clip"), phase.take(index, mode="clip")
    steps = np.diff(seen_phase, axis=0, append=seen_phase[-1:])
    step = np.ptp(phase) / len(phase) + 1e-4
    r_phase, q_phase = (PHASE_JITTER_MS * step) ** 2, (RATE_SD * step) ** 2
    r_z = beat.noise + 1e-6 * np.ptp(wave) ** 2 + 1e-12
    q_z = Z_NOISE**2 * r_z

    # The covariance is [[a, b], [b, c]].
    theta, z = seen_phase[0], seen_z[0]
    a, b, c = r_phase + 0 * z, 0 * z, r_z + 0 * z
    history = []
    for y_phase, y_z, w in zip(seen_phase, seen_z, steps, strict=True):
        sa, sc = a + r_phase, c + r_z
        det = sa * sc - b * b
        e_phase, e_z = y_phase - theta, y_z - z
        g_phase, g_z = (sc * e_phase - b * e_z) / det, (sa * e_z - b * e_phase) / det
        theta, z = theta + a * g_phase + b * g_z, z + b * g_phase + c * g_z
        a, b, c = (
            r_phase * (1 - r_phase * sc / det),
            r_phase * r_z * b / det,
            r_z * (1 - r_z * sa / det),
        )

        here, there = look_up(theta), look_up(theta + w)
        f = there[1] - here[1]  # d(next z) / d(phase)
        next_theta, next_z = theta + w, z + there[0] - here[0]
        ab, bc = f * a + b, f * b + c
        na, nb = a + q_phase, ab + q_phase * there[1]
        nc = f * ab + bc + q_phase * there[1] ** 2 + w * w * here[2] + q_z
        history.append((theta, z, a, b, ab, bc, next_theta, next_z, na, nb, nc))
        theta, z, a, b, c = next_theta, next_z, na, nb, nc

    smoothed = []
    for theta0, z0, a, b, ab, bc, next_theta, next_z, na, nb, nc in reversed(history):
        det, e_phase, e_z = na * nc - nb * nb, theta - next_theta, z - next_z
        g_phase, g_z = (nc * e_phase - nb * e_z) / det, (na * e_z - nb * e_phase) / det
        theta, z = theta0 + a * g_phase + ab * g_z, z0 + b * g_phase + bc * g_z
        smoothed.append(z)
    return np.array(smoothed[::-1])[WARM_UP_MS:-WARM_UP_MS].T.ravel()[: len(lead)]


def maternal_ecg(lead: Floats, beats: Beats) -> Floats:
    """The lead's maternal ECG, with a model of its own for each segment of up to 200 s."""
    phase = 2 * np.pi * cycles(beats, np.arange(len(lead)))
    estimate = []
    for part in np.array_split(np.arange(len(lead)), -(-len(lead) // SEGMENT_MS)):
        first, stop = max(0, part[0] - WARM_UP_MS), part[-1] + 1 + WARM_UP_MS
        beat = fit_model(lead[part], phase[part])
        estimate.append(smooth(lead[first:stop], phase[first:stop], beat)[part - first])
    return np.concatenate(estimate)
