"""Which template to follow, when to search, and whether to speak; the twin of gate.c."""

from .arithmetic import Array, Value
from .follow import Scene, follow
from .search import search
from .shape import is_wide, mean_beat
from .window import LAGS, Beats, Window

SURE_Q8 = 5120
TRUST_Q8 = 4352
USURP_Q8 = 3584
NOISE_Q8 = 2816
CREDIT_Q8 = 3072
REOPEN_Q8 = 1792
STAY_Q8 = 768
BETTER_Q8 = 512
SHARPER_Q8 = 1536

TRUST_TICKS = 30
WARY_TICKS = 3
SLOW_BEATS = 10
EAGER_SEARCHES = 4
REST_TICKS = 2
SAME_BEAT_MS = 40
TRUSTED_LEARNING_Q8 = 38
UNTRUSTED_LEARNING_Q8 = 77


def _same_beats(a: Beats, b: Beats) -> bool:
    shared = sum(abs(one.ms - other.ms) <= SAME_BEAT_MS for one in a.beat for other in b.beat)
    return bool(3 * shared > len(a.beat) + len(b.beat))


class Gate:
    def __init__(self, window: Window) -> None:
        self._ar = window.ar
        self._template_q19 = window.ar.zeros(LAGS, window.leads)
        self._held = self.open = self.fresh = self.changed = False
        self._trust = self._wary = self._rest = self._searches = 0
        self.credit_q8: Value = 0

    def _learn(self, template_q19: Array, share_q8: int) -> None:
        self._template_q19 += self._ar.round((template_q19 - self._template_q19) * share_q8, 8)

    def _challenge(self, scene: Scene, path: Beats) -> Beats:
        template_q19, found = search(scene)
        same = _same_beats(path, found)
        better = found.evidence_q8 > path.evidence_q8 + (SHARPER_Q8 if same else BETTER_Q8)
        if self._held and (not better or (self._trust and found.evidence_q8 <= USURP_Q8)):
            return path
        self._learn(template_q19, 256)
        self._held = True
        if not same:
            self._trust, self.credit_q8, self.open, self.changed = 0, 0, False, True
        return found

    def _judge(self, scene: Scene, path: Beats) -> None:
        evidence_q8 = path.evidence_q8
        if self._wary or (len(path.beat) < SLOW_BEATS and is_wide(scene.window, scene.noise, path)):
            evidence_q8 = min(evidence_q8, 0)
        credit_q8 = 0 if self._trust else max(self.credit_q8 + evidence_q8 - NOISE_Q8, 0)
        earned = evidence_q8 > TRUST_Q8 or credit_q8 > CREDIT_Q8
        self._trust = TRUST_TICKS if earned else max(self._trust - 1, 0)
        self.credit_q8 = min(credit_q8, CREDIT_Q8)

    def decide(self, scene: Scene, mother_seen: bool) -> Beats:
        self.changed = False
        path = follow(scene, self._template_q19) if self._held else Beats()
        self._rest = max(self._rest - 1, 0)
        if not self._rest and path.evidence_q8 < SURE_Q8 and mother_seen:
            self._searches = min(self._searches + 1, EAGER_SEARCHES)
            self._rest = 1 if self._searches < EAGER_SEARCHES else REST_TICKS
            path = self._challenge(scene, path)
        self._wary = max(self._wary - 1, 0) if mother_seen else WARY_TICKS
        self._judge(scene, path)
        was_open = self.open
        least_q8 = STAY_Q8 if was_open else REOPEN_Q8
        self.open = bool(self._trust and mother_seen and path.evidence_q8 > least_q8)
        self.fresh = self.open and not was_open
        if path.evidence_q8 >= SURE_Q8:
            self._searches = 0
        if len(path.beat) > 2 and (self.open or not self._trust):
            mean_q19, moved = mean_beat(scene.window, scene.noise, path, 1)
            share_q8 = TRUSTED_LEARNING_Q8 if self._trust else UNTRUSTED_LEARNING_Q8
            self._learn(mean_q19, 256 if moved else share_q8)
        return path
