#include "biquad.h"

#include "arch/arm_dsp.h"
#include "fixed.h"

#if FB_ARM_DSP
#include "arch/biquad_arm.h"
#else

/* floor(y * a / 2^14), from two 32-bit products. */
static inline int32_t feedback(int32_t y_q27, int32_t a_q14)
{
    int32_t low = (int32_t)((uint32_t)y_q27 & 0x3FFFu);
    return fb_floor(y_q27, 14) * a_q14 + fb_floor(low * a_q14, 14);
}

static void filter(const fb_biquad *section, fb_biquad_state *state, int16_t *x_q15, size_t count)
{
    const int32_t b0 = section->b0_q12, b1 = section->b1_q12, b2 = section->b2_q12;
    const int32_t a1 = section->a1_q14, a2 = section->a2_q14;
    int32_t s1_q27 = state->s1_q27, s2_q27 = state->s2_q27;
    for (size_t i = 0; i < count; i++) {
        int32_t x = x_q15[i];
        int32_t y_q27 = b0 * x + s1_q27;
        s1_q27 = b1 * x + s2_q27 + feedback(y_q27, a1);
        s2_q27 = b2 * x + feedback(y_q27, a2);
        x_q15[i] = fb_sat16(fb_round(y_q27, 12));
    }
    state->s1_q27 = s1_q27;
    state->s2_q27 = s2_q27;
}

#endif

void fb_biquad_cascade(const fb_biquad *sections, fb_biquad_state *states, size_t n_sections,
                       int16_t *x_q15, size_t count)
{
    for (size_t i = 0; i < n_sections; i++) {
        filter(&sections[i], &states[i], x_q15, count);
    }
}
