/* Scaling, ratios, logarithms and interpolation for the adaptive method. */
#ifndef FB_NUMERIC_H
#define FB_NUMERIC_H

#include "fixed.h"

/* Sets n values to 0, in a way that the compiler does not turn into a call of memset. */
void fb_clear(int32_t *values, int n);

/* The right shift that brings all of n values within 2^bits. None may be INT32_MIN. */
unsigned fb_excess_bits(const int32_t *values, int n, unsigned bits);

/* a / b, limited to +-7, for b >= 0 and |a|, b < 2^60. 0 if b is 0. */
int32_t fb_ratio_q12(int64_t a, int64_t b);

/* log2(x) for x >= 1, as straight lines between powers of 2: at most 0.09 too low. */
int32_t fb_log2_q8(int32_t x);

/* Where the parabola through three values peaks, from the middle one, which is the greatest. */
static inline int32_t fb_vertex_q8(int32_t left, int32_t top, int32_t right)
{
    return 128 * (right - left) / fb_max(2 * top - left - right, 1);
}

/* Sixteen turns spread evenly over +-1/2. Added before rounding, they let a running mean move by
 * less than a step. */
static inline int32_t fb_dither_q12(uint32_t turn)
{
    return (int32_t)(turn * 7 & 15u) * 256 - 1920;
}

#endif
