/* Order statistics, scaling and logarithms for the adaptive method. */
#ifndef FB_NUMERIC_H
#define FB_NUMERIC_H

#include "fixed.h"

/* The k-th smallest of n values, from 0. Reorders them. */
int16_t fb_rank(int16_t *values, int n, int k);

/* The sum of |x[i * stride]| over one frame, over 4, rounded up and saturated: 5 times the
 * standard deviation of Gaussian noise, and 0 only for silence. */
int16_t fb_level(const int16_t *x, int stride);

/* The median of those levels in a window that are not 0, plus one step of noise; so FB_SILENT only
 * if there are none. */
#define FB_SILENT 5
int32_t fb_typical(const int16_t *levels);

/* Scales n values by one power of 2 so that the largest has `bits` bits (14 at most; rounding
 * may then reach 2^bits), and returns the exponent that was taken off. */
int fb_normalise(const int64_t *values, int n, int bits, int16_t *scaled);

/* a / b, limited to +-7, for b >= 0 and |a|, b < 2^60. 0 if b is 0. */
int32_t fb_ratio_q12(int64_t a, int64_t b);

/* log2(x) for x >= 1, as straight lines between powers of 2: at most 0.09 too low. */
int32_t fb_log2_q8(int32_t x);

#endif
