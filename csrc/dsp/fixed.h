/* The core's arithmetic: every rounding, saturation and square root goes through here.
 * Division is C's, toward zero. */
#ifndef FB_FIXED_H
#define FB_FIXED_H

#include <stdint.h>

/* floor(x / 2^n). Spelled so because C leaves >> of a negative number to the compiler; compilers
 * reduce it to one arithmetic shift. */
static inline int32_t fb_floor(int32_t x, unsigned n)
{
    return x < 0 ? ~(~x >> n) : x >> n;
}

static inline int64_t fb_floor64(int64_t x, unsigned n)
{
    return x < 0 ? ~(~x >> n) : x >> n;
}

/* x / 2^n to the nearest, halves up. n is 0 to 30, and x + 2^(n-1) must fit. */
static inline int32_t fb_round(int32_t x, unsigned n)
{
    return fb_floor(x + (((int32_t)1 << n) >> 1), n);
}

static inline int64_t fb_round64(int64_t x, unsigned n)
{
    return fb_floor64(x + (((int64_t)1 << n) >> 1), n);
}

static inline int32_t fb_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static inline int32_t fb_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

static inline int32_t fb_clamp(int32_t x, int32_t low, int32_t high)
{
    return fb_max(low, fb_min(x, high));
}

/* x must not be INT32_MIN. */
static inline int32_t fb_abs(int32_t x)
{
    return x < 0 ? -x : x;
}

static inline int16_t fb_sat16(int32_t x)
{
    return (int16_t)fb_clamp(x, INT16_MIN, INT16_MAX);
}

/* floor(sqrt(x)). */
int32_t fb_sqrt(uint32_t x);

/* The number of bits in x: 0 for 0, else floor(log2(x)) + 1. */
unsigned fb_bits(uint64_t x);

#endif
