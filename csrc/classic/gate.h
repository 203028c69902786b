/* How far one lead's beats can be trusted as fetal. Times are fb_output's.
 *
 * A decision stage finds "beats" in anything. The score is a running mean, over 16 beats, of how
 * steady they are: 1 if an RR interval repeats the last, 0 if it is an eighth off or the beat is
 * faint. Noise stays near 0.2. Five unsteady beats in a row, or five that keep step with the
 * mother, cut the score to that. */
#ifndef FB_CLASSIC_GATE_H
#define FB_CLASSIC_GATE_H

#include <stdint.h>

#define FB_GATE_HELD 12
#define FB_GATE_PHASES 3
#define FB_ON_HER_QRS_MS 50

typedef struct {
    int32_t score_q12;
    int32_t beat_ms, rr_ms, phase_ms[FB_GATE_PHASES];
    /* The latest beats that are not faint, oldest first, to be reported if this lead is chosen. */
    int32_t held_ms[FB_GATE_HELD];
    uint8_t held_quality[FB_GATE_HELD];
    uint8_t held, misses, echoes, was_echo, strictness;
} fb_classic_gate;

/* On zeroed memory. A decision stage that picks beats `by_rhythm` makes even noise look steadier,
 * so its intervals get a sixteenth in place of the eighth. */
void fb_classic_gate_init(fb_classic_gate *gate, int by_rhythm);

/* Call first in every frame. No more beats are expected before settled_ms. */
void fb_classic_gate_age(fb_classic_gate *gate, int32_t settled_ms);

/* phase_ms is the time since the mother's beat, from -FB_ON_HER_QRS_MS. */
void fb_classic_gate_beat(fb_classic_gate *gate, int32_t at_ms, int32_t quality, int32_t phase_ms);

#endif
