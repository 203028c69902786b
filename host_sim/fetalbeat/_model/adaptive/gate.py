"""Which template to follow, when to search, and whether to speak; the twin of gate.c."""

from ..dsp.fixed import Array, Value
from .follow import Scene, follow
from .search import search
from .shape import Shape, mean_beat, measure_shape
from .window import LAGS, SLOW_BEATS, Beats, Hers, Window

SURE_Q8 = 5120
TRUST_Q8 = 4352
CREDIT_Q8 = 3072
REOPEN_Q8 = 1536
STAY_Q8 = 0
BETTER_Q8 = 512
SHARPER_Q8 = 1536

NOISE_Q8 = 2816
NOISE_PER_BEAT_Q8 = 154

TRUST_TICKS = 30
WARY_TICKS = 3
DOUBT_TICKS = 9
ADULT_BEATS = 13
FETAL_BEATS = 11
NARROW_Q12 = 1229
EAGER_SEARCHES = 4
WEARY_SEARCHES = 8
SAME_BEAT_MS = 40
TRUSTED_LEARNING_Q8 = 38
UNTRUSTED_LEARNING_Q8 = 77


def _same_beats(a: Beats, b: Beats) -> bool:
    shared = sum(abs(one.ms - other.ms) <= SAME_BEAT_MS for one in a.beat for other in b.beat)
    return bool(3 * shared > len(a.beat) + len(b.beat))


def _over_noise_q8(path: Beats, evidence_q8: Value) -> Value:
    return evidence_q8 - NOISE_Q8 + NOISE_PER_BEAT_Q8 * max(SLOW_BEATS - len(path.beat), 0)


def _is_slow_and_wide(path: Beats, shape: Shape) -> bool:
    return len(path.beat) < SLOW_BEATS and bool(shape.sharp_q12 < NARROW_Q12)


class Gate:
    def __init__(self, window: Window) -> None:
        self._ar = window.ar
        self._template_q19 = window.ar.zeros(LAGS, window.leads)
        self._held = self._moved = self.open = self.fresh = self.changed = False
        self._trust = self._wary = self._doubt = self._rest = self._searches = 0
        self._rr_ms: Value = 0
        self.credit_q8: Value = 0
        self.centre_q4: Value = 0

    def _learn(self, template_q19: Array, share_q8: int) -> None:
        self._template_q19 += self._ar.round((template_q19 - self._template_q19) * share_q8, 8)

    def _challenge(self, scene: Scene, path: Beats) -> Beats:
        template_q19, found = search(scene)
        same = _same_beats(path, found)
        better = found.evidence_q8 > path.evidence_q8 + (SHARPER_Q8 if same else BETTER_Q8)
        if self._held and (not better or (self._trust and found.evidence_q8 <= TRUST_Q8)):
            return path
        self._learn(template_q19, 256)
        self._held = self._moved = True
        if not same:
            self._wary = WARY_TICKS if self.open else self._wary
            self._trust, self.credit_q8, self.open, self.changed = 0, 0, False, True
        return found

    def _mean_rr_ms(self, path: Beats) -> Value:
        beats = path.beat
        return self._ar.div(beats[-1].ms - beats[0].ms, len(beats) - 1) if len(beats) > 1 else 0

    def _at_trusted_rate(self, path: Beats) -> bool:
        return bool(4 * abs(self._mean_rr_ms(path) - self._rr_ms) <= self._rr_ms)

    def _may_be_hers(self, path: Beats) -> bool:
        followed = self.open and self._at_trusted_rate(path)
        return self._doubt > 0 and len(path.beat) < ADULT_BEATS and not followed

    def _weigh_doubt(self, path: Beats, shape: Shape, mother: Hers) -> None:
        slow = _over_noise_q8(path, path.evidence_q8) > 0 and len(path.beat) < ADULT_BEATS
        like_an_adult = slow and (shape.large or _is_slow_and_wide(path, shape))
        step = WARY_TICKS if like_an_adult or not mother.plain else -1
        self._doubt = min(max(self._doubt + step, 0), DOUBT_TICKS)

    def _is_suspect(self, path: Beats, shape: Shape, mother: Hers) -> bool:
        count = len(path.beat)
        faster = len(mother.ms) >= FETAL_BEATS and len(mother.ms) > count
        swapped = faster and mother.sharp_q12 > shape.sharp_q12
        return bool(_is_slow_and_wide(path, shape) or swapped or self._may_be_hers(path))

    def _judge(self, path: Beats, suspect: bool) -> None:
        evidence_q8 = min(path.evidence_q8, 0) if self._wary or suspect else path.evidence_q8
        credit_q8 = 0 if self._trust else max(self.credit_q8 + _over_noise_q8(path, evidence_q8), 0)
        self._trust = max(self._trust - 1, 0)
        if evidence_q8 > TRUST_Q8 or credit_q8 > CREDIT_Q8:
            self._trust, self._rr_ms = TRUST_TICKS, self._mean_rr_ms(path)
        self.credit_q8 = min(credit_q8, CREDIT_Q8)

    def _may_be_open(self, path: Beats) -> bool:
        if self.open:
            return bool(path.evidence_q8 > STAY_Q8 and not self._may_be_hers(path))
        return bool(path.evidence_q8 > REOPEN_Q8 and self._at_trusted_rate(path))

    def decide(self, scene: Scene, mother_seen: bool) -> Beats:
        self.changed = False
        path = follow(scene, self._template_q19) if self._held else Beats()
        self._rest = max(self._rest - 1, 0)
        if not self._rest and path.evidence_q8 < SURE_Q8 and mother_seen:
            self._searches = min(self._searches + 1, WEARY_SEARCHES)
            self._rest = 1 + (self._searches >= EAGER_SEARCHES) + (self._searches >= WEARY_SEARCHES)
            path = self._challenge(scene, path)
        if path.evidence_q8 >= SURE_Q8:
            self._searches = 0
        shape = measure_shape(scene.window, scene.noise, scene.mother, path)
        self._wary = max(self._wary - 1, 0) if mother_seen else WARY_TICKS
        self._weigh_doubt(path, shape, scene.mother)
        self._judge(path, self._is_suspect(path, shape, scene.mother))
        is_open = self._trust > 0 and mother_seen and self._may_be_open(path)
        self.fresh, self.open = is_open and not self.open, is_open
        if len(path.beat) > 2 and (is_open or not self._trust):
            share_q8 = TRUSTED_LEARNING_Q8 if self._trust else UNTRUSTED_LEARNING_Q8
            step_q12 = (shape.centre_q4 - self.centre_q4) * (256 if self._moved else share_q8)
            self.centre_q4 += self._ar.round(step_q12, 8)
            mean_q19, self._moved = mean_beat(scene.window, scene.noise, path, 1)
            self._learn(mean_q19, 256 if self._moved else share_q8)
        return path
