#include "vector.h"

#include "arch/arm_dsp.h"
#include "fixed.h"

#if FB_ARM_DSP
#include "arch/vector_arm.h"
#else

int32_t fb_dot(const int16_t *a, const int16_t *b, size_t n)
{
    int32_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += (int32_t)a[i] * b[i];
    }
    return sum;
}

int64_t fb_dot_wide(const int16_t *a, const int16_t *b, size_t n)
{
    int64_t sum = 0;
    for (size_t i = 0; i < n; i++) {
        int32_t product = (int32_t)a[i] * b[i];
        sum += product;
    }
    return sum;
}

void fb_correlate(const int16_t *x, size_t stride, const int16_t *taps, size_t n_taps,
                  unsigned shift, int16_t *y, size_t count)
{
    /* Two outputs at once share the loads of the taps. */
    size_t i = 0;
    for (; i + 1 < count; i += 2) {
        const int16_t *first = x + i * stride, *second = first + stride;
        int32_t sums[2] = {0, 0};
        for (size_t k = 0; k < n_taps; k++) {
            sums[0] += (int32_t)first[k] * taps[k];
            sums[1] += (int32_t)second[k] * taps[k];
        }
        y[i] = fb_sat16(fb_round(sums[0], shift));
        y[i + 1] = fb_sat16(fb_round(sums[1], shift));
    }
    if (i < count) {
        y[i] = fb_sat16(fb_round(fb_dot(x + i * stride, taps, n_taps), shift));
    }
}

void fb_copy(int16_t *to, const int16_t *from, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        to[i] = from[i];
    }
}

#endif
