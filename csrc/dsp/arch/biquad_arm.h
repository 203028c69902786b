/* One biquad section with Arm's DSP instructions; part of biquad.c.
 *
 * While it runs, s1 and s2 each carry the half step that rounds the output, so that rounding
 * costs no instruction: it leaves in the shift that scales the feedback. */
#ifndef FB_ARCH_BIQUAD_ARM_H
#define FB_ARCH_BIQUAD_ARM_H

#include "../biquad.h"
#include "arm_dsp.h"

#define HALF_Q27 2048

typedef struct {
    fb_pair b0_b1, b2_a1, a2;
    int32_t s1_q27, s2_q27, half_q27, less_half_q29;
} running;

/* Filters the low or the high sample of `x`. */
FB_INLINE int16_t step(running *r, fb_pair x, int high)
{
    int32_t y = high ? fb_smlatb(x, r->b0_b1, r->s1_q27) : fb_smlabb(x, r->b0_b1, r->s1_q27);
    uint32_t y_q29;
    __asm__("add %0, %1, %2, lsl #2" : "=r"(y_q29) : "r"(r->less_half_q29), "r"(y));
    r->s1_q27 = high ? fb_smlatt(x, r->b0_b1, r->s2_q27) : fb_smlabt(x, r->b0_b1, r->s2_q27);
    r->s1_q27 = fb_smlawt(y_q29, r->b2_a1, r->s1_q27);
    r->s2_q27 = high ? fb_smlatb(x, r->b2_a1, r->half_q27) : fb_smlabb(x, r->b2_a1, r->half_q27);
    r->s2_q27 = fb_smlawb(y_q29, r->a2, r->s2_q27);
    __asm__("ssat %0, #16, %1, asr #12" : "=r"(y) : "r"(y));
    return (int16_t)y;
}

static void filter(const fb_biquad *section, fb_biquad_state *state, int16_t *x_q15, size_t count)
{
    const int16_t *coefficients = (const int16_t *)(const void *)section;
    const int16_t *blocks_end = x_q15 + (count & ~(size_t)7), *end = x_q15 + count;
    running r = {fb_load_pair(coefficients),
                 fb_load_pair(coefficients + 2),
                 (uint16_t)section->a2_q14,
                 state->s1_q27 + HALF_Q27,
                 state->s2_q27 + HALF_Q27,
                 HALF_Q27,
                 -4 * HALF_Q27};
    /* Hidden from the compiler, which would otherwise load these constants for every sample. */
    __asm__("" : "+r"(r.half_q27), "+r"(r.less_half_q29));
    for (; x_q15 != blocks_end; x_q15 += 8) {
        FB_UNROLL
        for (size_t i = 0; i < 8; i += 2) {
            fb_pair x = fb_load_pair(x_q15 + i);
            x_q15[i] = step(&r, x, 0);
            x_q15[i + 1] = step(&r, x, 1);
        }
    }
    for (; x_q15 != end; x_q15++) {
        *x_q15 = step(&r, (uint16_t)*x_q15, 0);
    }
    state->s1_q27 = r.s1_q27 - HALF_Q27;
    state->s2_q27 = r.s2_q27 - HALF_Q27;
}

#endif
