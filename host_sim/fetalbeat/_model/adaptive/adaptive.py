"""The adaptive method: what is done in each frame, and in which order; the twin of adaptive.c."""

from ..._core import FRAME, FRAME_MS, SAMPLE_MS, Config
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import clamp
from ..stream.output import Sink
from ..stream.rate import LONG_AGO_MS, LONGEST_MS, aged
from .confidence import NAMES, TRACED_BEATS, confidence_q8, figures_q4
from .events import Events
from .heart import FETUS, MOTHER
from .history import OLDEST, History, first_row
from .identity import identify_fetus, identify_mother
from .maternal_subtraction import BEFORE, Subtraction, holds_cycle
from .search import Search
from .track import LONG, MEDIUM, Track
from .tracker import Tracker
from .whitening import Whitening

FRAME_STEPS = 52
SUBTRACTION_STEPS = 9
RESTART_STEPS = 4
SEARCH_STEPS = 140
SEARCH_INCOME = 12
SEARCH_SAVINGS = 600
FIRST_MATERNAL_SEARCH = 28
FIRST_FETAL_SEARCH = 37
MOTHER_SEEN_Q8 = 1280
PROVEN_Q8 = 6144
LONGEST_DROUGHT = 1200
MOST_DOUBT_Q8 = 1024
MOST_CONFIDENCE_Q8 = 2048
MEAN_RATE_Q6 = 4
THRESHOLD_Q8 = -192


class Adaptive:
    def __init__(self, ar: Arithmetic, config: Config, sink: Sink) -> None:
        self._ar, self._sink = ar, sink
        self._history = history = History(ar, config.leads, sink)
        self._mother = Tracker(Whitening(history, MOTHER), FIRST_MATERNAL_SEARCH)
        self._fetus = self._sought = Tracker(Whitening(history, FETUS), FIRST_FETAL_SEARCH)
        self._search = Search(history, Track(self._mother.whitening))
        self._subtraction = Subtraction(history)
        self._events = Events(ar, sink)
        self._savings, self._unmeasured = SEARCH_SAVINGS, FETUS.delay
        self._confidence_q8: Value = 0
        self._restarting = self._silence = self._drought = 0

    def frame(self, frame_q15: Array, lost: int, /) -> None:
        self._take_frame(frame_q15, lost)
        self._work()
        self._report_events()

    def flush(self) -> None:
        leads = self._history.leads
        for _ in range(FETUS.delay + 1):
            self._sink.next_frame()
            self.frame(self._ar.zeros(FRAME, leads), (1 << leads) - 1)

    def _seen_mother(self) -> Track | None:
        mother = self._mother.leader
        return mother if mother.credit_q8(MEDIUM) >= MOTHER_SEEN_Q8 else None

    def _identify(self, track: Track) -> None:
        if track.heart is FETUS:
            identify_fetus(self._ar, track, self._mother.leader)
        else:
            identify_mother(self._ar, track, self._fetus.leader)

    def _take_frame(self, frame_q15: Array, lost: int) -> None:
        self._history.push(frame_q15, lost)
        for tracker in (self._mother, self._fetus):
            tracker.whitening.age()
            tracker.leader.age()
            tracker.rival.age()
            tracker.rest = max(tracker.rest - 1, 0)
        self._search.track.age()
        self._search.age()
        self._subtraction.done_ms = aged(self._subtraction.done_ms)
        self._events.age()
        proven = self._fetus.leader.credit_q8(LONG) >= PROVEN_Q8
        self._drought = 0 if proven else min(self._drought + 1, LONGEST_DROUGHT)
        self._savings = min(self._savings + SEARCH_INCOME, SEARCH_SAVINGS)
        self._unmeasured = min(self._unmeasured + 1, OLDEST + 1)
        self._silence = min(self._silence + 1, 255) if self._history.is_silent(0) else 0

    def _step_track(self, tracker: Tracker) -> int:
        for track in (tracker.leader, tracker.rival):
            if track.is_due():
                track.step(True)
                self._identify(track)
                return 1
        return 0

    def _rank(self, tracker: Tracker) -> None:
        if tracker.rank():
            self._events.break_off(tracker.whitening.heart)
            if tracker is self._mother:
                self._restarting = self._history.leads
                self._history.maternal_ms = []
                self._subtraction.done_ms = LONG_AGO_MS

    def _subtract(self) -> int:
        if (mother := self._seen_mother()) is None:
            return 0
        if self._restarting:
            self._restarting -= 1
            self._subtraction.start(mother, self._restarting)
            return RESTART_STEPS
        done_ms = self._history.maternal_ms
        after_ms = done_ms[0] + MOTHER.shortest_ms if done_ms else LONG_AGO_MS
        for beat in mother.beats:
            if beat.ms >= after_ms and holds_cycle(beat.ms):
                self._subtraction.subtract(beat.ms, mother.rr_ms or LONGEST_MS)
                self._history.add_maternal(beat.ms)
                if (age := int((SAMPLE_MS * BEFORE - beat.ms) // FRAME_MS)) > self._unmeasured:
                    self._unmeasured = min(age + 4, OLDEST + 1)
                return SUBTRACTION_STEPS
        return 0

    def _measure_fetal_noise(self) -> int:
        if self._unmeasured <= FETUS.delay:
            return 0
        self._unmeasured -= 1
        self._fetus.whitening.measure(self._unmeasured)
        return 1

    def _step_search(self) -> int:
        search, tracker = self._search, self._sought
        avoiding = tracker.leader.behind and tracker.searches % 2 == 0
        steps = search.step(tracker.leader if avoiding else None)
        self._savings -= steps
        if not search.stage:
            self._identify(search.track)
            search.track = tracker.challenge(search.track)
            self._rank(tracker)
        return steps

    def _start_search(self) -> int:
        if self._savings < SEARCH_STEPS or self._silence:
            return 0
        other = self._fetus if self._sought is self._mother else self._mother
        for tracker in (other, self._sought):
            if tracker.rest == 0 and tracker.is_weak():
                tracker.searches += 1
                self._sought = tracker
                self._search.start(tracker.whitening)
                return 1
        return 0

    def _work(self) -> None:
        self._mother.whitening.measure(MOTHER.delay)
        while self._step_track(self._mother):
            pass
        self._rank(self._mother)
        left, steps = FRAME_STEPS, 1
        while left > 0 and steps:
            steps = (
                self._subtract()
                or self._measure_fetal_noise()
                or self._step_track(self._fetus)
                or (self._step_search() if self._search.stage else self._start_search())
            )
            left -= steps
        self._rank(self._fetus)
        self._sink.trace("residual", self._history.rows(first_row(FETUS.delay), FRAME))

    def _is_confident(self, now_q8: Value) -> bool:
        now_q8 = clamp(now_q8, -MOST_DOUBT_Q8, MOST_CONFIDENCE_Q8)
        self._confidence_q8 += self._ar.round((now_q8 - self._confidence_q8) * MEAN_RATE_Q6, 6)
        return bool(min(now_q8, self._confidence_q8) >= THRESHOLD_Q8)

    def _judge(self) -> bool:
        ar, fetus = self._ar, self._fetus.leader
        last_ms = [*(beat.ms for beat in fetus.beats[::-1]), *[LONG_AGO_MS] * TRACED_BEATS]
        figures, trusted = [0] * len(NAMES), self._events.hearts[FETUS].trusted
        if fetus.behind and not self._history.is_silent(fetus.behind):
            figures = figures_q4(
                ar,
                fetus,
                self._fetus.rival,
                self._mother.leader,
                self._history.frames,
                self._drought,
            )
            trusted = self._is_confident(confidence_q8(ar, figures))
        self._sink.trace("path", [*last_ms[:TRACED_BEATS], *figures])
        return trusted

    def _report_events(self) -> None:
        events, mother, fetus = self._events, self._mother.leader, self._fetus.leader
        trusted = self._judge()
        events.mind_silence(self._silence)
        events.report(mother, self._seen_mother() is not None, MOTHER)
        events.report(fetus, trusted, FETUS)
        events.update_signal(self._history.frames, self._silence)
