/* The kernels of vector.h with Arm's DSP instructions; part of vector.c. */
#ifndef FB_ARCH_VECTOR_ARM_H
#define FB_ARCH_VECTOR_ARM_H

#include "../fixed.h"
#include "../vector.h"
#include "arm_dsp.h"

/* The body of a dot product. One odd sample aligns `a`, which then loads four samples at once. */
#define DOT(multiply_add)                                                                          \
    if (((uintptr_t)a & 2u) != 0 && n != 0) {                                                      \
        sum = (int32_t)*a++ * *b++;                                                                \
        n--;                                                                                       \
    }                                                                                              \
    for (const int16_t *end = a + (n & ~(size_t)7); a != end;) {                                   \
        fb_pair first, second;                                                                     \
        fb_next_pairs(&a, &first, &second);                                                        \
        sum = multiply_add(first, fb_next_pair(&b), sum);                                          \
        sum = multiply_add(second, fb_next_pair(&b), sum);                                         \
        fb_next_pairs(&a, &first, &second);                                                        \
        sum = multiply_add(first, fb_next_pair(&b), sum);                                          \
        sum = multiply_add(second, fb_next_pair(&b), sum);                                         \
    }                                                                                              \
    for (const int16_t *end = a + (n & 6u); a != end;) {                                           \
        fb_pair pair = fb_next_pair(&a);                                                           \
        sum = multiply_add(pair, fb_next_pair(&b), sum);                                           \
    }                                                                                              \
    return n & 1u ? sum + (int32_t)*a * *b : sum

int32_t fb_dot(const int16_t *a, const int16_t *b, size_t n)
{
    int32_t sum = 0;
    DOT(fb_smlad);
}

int64_t fb_dot_wide(const int16_t *a, const int16_t *b, size_t n)
{
    int64_t sum = 0;
    DOT(fb_smlald);
}

/* fb_correlate makes this many outputs at once, so that each load serves several products. */
#define BLOCK 5

/* Adds `pairs` pairs of taps, `hop` strides apart, to a block's sums. It holds those taps in
 * registers and passes each pair of samples by all that meet it. `pairs` and `hop` are constants.
 */
FB_INLINE void slide(int32_t *sums, const int16_t *x, size_t stride, const int16_t *taps,
                     size_t pairs, size_t hop)
{
    fb_pair held[5];
    FB_UNROLL
    for (size_t k = 0; k < pairs; k++) {
        held[k] = fb_load_pair(taps + k * hop * stride);
    }
    FB_UNROLL
    for (size_t j = 0; j < BLOCK + (pairs - 1) * hop; j++) {
        fb_pair samples = fb_load_pair(x + j * stride);
        FB_UNROLL
        for (size_t k = 0; k < pairs; k++) {
            if (j >= k * hop && j - k * hop < BLOCK) {
                sums[j - k * hop] = fb_smlad(samples, held[k], sums[j - k * hop]);
            }
        }
    }
}

FB_INLINE void start(int32_t *sums, int32_t half)
{
    FB_UNROLL
    for (size_t i = 0; i < BLOCK; i++) {
        sums[i] = half;
    }
}

FB_INLINE void finish(const int32_t *sums, unsigned shift, int16_t *y)
{
    FB_UNROLL
    for (size_t i = 0; i < BLOCK; i++) {
        y[i] = (int16_t)fb_ssat16(sums[i] >> shift);
    }
}

/* Interleaved leads: the taps span whole strides, which are even, and are taken LAGS strides at a
 * time. */
#define LAGS 5
FB_INLINE void whole_strides(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                             unsigned shift, int16_t *y, const int16_t *end)
{
    for (; y != end; x += stride * BLOCK, y += BLOCK) {
        const int16_t *at = x, *tap = taps;
        int32_t sums[BLOCK];
        start(sums, ((int32_t)1 << shift) >> 1);
        do {
            for (const int16_t *next = tap + stride; tap != next; at += 2, tap += 2) {
                __asm__("" : "+r"(at), "+r"(tap));
                slide(sums, at, stride, tap, LAGS, 1);
            }
            at += (LAGS - 1) * stride;
            tap += (LAGS - 1) * stride;
        } while (tap != taps + n_taps);
        finish(sums, shift, y);
    }
}

/* Decimation from 1 kHz. */
FB_INLINE void stride_4(const int16_t *x, const int16_t *taps, unsigned shift, int16_t *y,
                        const int16_t *end)
{
    for (; y != end; x += 4 * BLOCK, y += BLOCK) {
        int32_t sums[BLOCK];
        start(sums, ((int32_t)1 << shift) >> 1);
        slide(sums, x, 4, taps, 4, 1);
        slide(sums, x + 2, 4, taps + 2, 4, 1);
        finish(sums, shift, y);
    }
}

FB_INLINE void any_stride(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                          unsigned shift, int16_t *y, const int16_t *end)
{
    for (; y != end; x += stride * BLOCK, y += BLOCK) {
        const int16_t *at = x, *tap = taps;
        int32_t sums[BLOCK];
        start(sums, ((int32_t)1 << shift) >> 1);
        if (stride == 1) {
            for (; tap != taps + (n_taps & ~(size_t)7); at += 8, tap += 8) {
                /* Keeps them as two pointers: a shared index would spill registers. */
                __asm__("" : "+r"(at), "+r"(tap));
                slide(sums, at, 1, tap, 4, 2);
            }
        }
        for (; tap != taps + (n_taps & ~(size_t)1); at += 2, tap += 2) {
            slide(sums, at, stride, tap, 1, 1);
        }
        if (n_taps & 1u) {
            FB_UNROLL
            for (size_t i = 0; i < BLOCK; i++) {
                sums[i] += (int32_t)at[i * stride] * *tap;
            }
        }
        finish(sums, shift, y);
    }
}

/* It stands apart, so that decimation does not pay for its set-up. The first two shapes are the
 * fetal matched filter's, on four and eight leads. */
FB_APART void correlate_any(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                            unsigned shift, int16_t *y, size_t count)
{
    size_t whole = count - count % BLOCK;
    if (stride == 4 && n_taps == 40) {
        whole_strides(x, 4, taps, 40, shift, y, y + whole);
    } else if (stride == 8 && n_taps == 80) {
        whole_strides(x, 8, taps, 80, shift, y, y + whole);
    } else {
        any_stride(x, stride, taps, n_taps, shift, y, y + whole);
    }
    for (size_t i = whole; i < count; i++) {
        y[i] = fb_sat16(fb_round(fb_dot(x + i * stride, taps, n_taps), shift));
    }
}

void fb_correlate(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                  unsigned shift, int16_t *y, size_t count)
{
    if (stride == 4 && n_taps == 16 && count % BLOCK == 0) {
        stride_4(x, taps, shift, y, y + count);
    } else {
        correlate_any(x, stride, taps, n_taps, shift, y, count);
    }
}

void fb_copy(int16_t *to, const int16_t *from, size_t n)
{
    for (; n >= 8; n -= 8, to += 8, from += 8) {
        FB_UNROLL
        for (size_t i = 0; i < 8; i += 2) {
            fb_store_pair(to + i, fb_load_pair(from + i));
        }
    }
    for (; n != 0; n--) {
        *to++ = *from++;
    }
}

#endif
