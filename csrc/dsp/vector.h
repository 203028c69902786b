/* Sums of products of 16-bit vectors. They take any length and any int16_t alignment. */
#ifndef FB_VECTOR_H
#define FB_VECTOR_H

#include <stddef.h>
#include <stdint.h>

/* The sum of a[i] * b[i], exactly. The caller keeps the sum of |a[i] * b[i]| below 2^31. */
int32_t fb_dot(const int16_t *a, const int16_t *b, size_t n);

/* The same with a 64-bit accumulator, which needs no headroom. */
int64_t fb_dot_wide(const int16_t *a, const int16_t *b, size_t n);

/* y[i] = fb_sat16(fb_round(fb_dot(x + i * stride, taps, n_taps), shift)) for i below count: a
 * correlation, a decimating FIR filter, or one filter over interleaved leads. The headroom is
 * fb_dot's, less the 2^(shift - 1) of rounding. y overlaps neither x nor taps. */
void fb_correlate(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                  unsigned shift, int16_t *y, size_t count);

/* Copies in rising order, so `to` may overlap `from` if it lies before it. */
void fb_copy(int16_t *to, const int16_t *from, size_t n);

#endif
