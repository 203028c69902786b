/* A cascade of second-order sections, in transposed direct form II:
 *
 *     y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] + a1 y[n-1] + a2 y[n-2]
 *
 * so a1 and a2 have the opposite sign to SciPy's. Samples are Q15, rounded and saturated after each
 * section. What is fed back is neither: it keeps 12 more bits below and 2 above. No input can
 * overflow a section whose impulse response sums to less than 4 in magnitude, which
 * tools/make_tables.py checks. */
#ifndef FB_BIQUAD_H
#define FB_BIQUAD_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int16_t b0_q12, b1_q12, b2_q12, a1_q14, a2_q14;
} fb_biquad;

/* One for each section; zero at rest. */
typedef struct {
    int32_t s1_q27, s2_q27;
} fb_biquad_state;

/* Filters `count` samples in place. */
void fb_biquad_cascade(const fb_biquad *sections, fb_biquad_state *states, size_t n_sections,
                       int16_t *x_q15, size_t count);

#endif
