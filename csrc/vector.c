#include "vector.h"

#include "fixed.h"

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
    for (size_t i = 0; i < count; i++) {
        y[i] = fb_sat16(fb_round(fb_dot(x + i * stride, taps, n_taps), shift));
    }
}

void fb_copy(int16_t *to, const int16_t *from, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        to[i] = from[i];
    }
}
