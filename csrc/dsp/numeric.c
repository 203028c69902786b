#include "numeric.h"

#include "../adaptive/window.h"

int16_t fb_rank(int16_t *values, int n, int k)
{
    int low = 0;
    int high = n - 1;
    while (low < high) {
        int16_t pivot = values[k];
        int i = low;
        int j = high;
        while (i <= j) {
            while (values[i] < pivot) {
                i++;
            }
            while (pivot < values[j]) {
                j--;
            }
            if (i <= j) {
                int16_t swapped = values[i];
                values[i++] = values[j];
                values[j--] = swapped;
            }
        }
        low = j < k ? i : low;
        high = k < i ? j : high;
    }
    return values[k];
}

int16_t fb_level(const int16_t *x, int stride)
{
    int32_t sum = 3;
    for (int i = 0; i < FB_FRAME; i += 5) {
        const int16_t *at = x + i * stride;
        sum += fb_abs(at[0]) + fb_abs(at[stride]) + fb_abs(at[2 * stride]) +
               fb_abs(at[3 * stride]) + fb_abs(at[4 * stride]);
    }
    return fb_sat16(fb_floor(sum, 2));
}

int32_t fb_typical(const int16_t *levels)
{
    int16_t heard[FB_WINDOW_FRAMES];
    int n = 0;
    for (int i = 0; i < FB_WINDOW_FRAMES; i++) {
        if (levels[i] != 0) {
            heard[n++] = levels[i];
        }
    }
    return (int32_t)FB_SILENT + (n == 0 ? 0 : fb_rank(heard, n, n / 2));
}

int fb_normalise(const int64_t *values, int n, int bits, int16_t *scaled)
{
    uint64_t any = 0;
    int shift;
    for (int i = 0; i < n; i++) {
        any |= (uint64_t)(values[i] < 0 ? -values[i] : values[i]);
    }
    shift = (int)fb_bits(any) - bits;
    for (int i = 0; i < n; i++) {
        scaled[i] = (int16_t)(shift > 0 ? (int32_t)fb_round64(values[i], (unsigned)shift)
                                        : (int32_t)values[i] * ((int32_t)1 << -shift));
    }
    return shift;
}

int32_t fb_ratio_q12(int64_t a, int64_t b)
{
    unsigned shift = fb_bits((uint64_t)b >> 16);
    int32_t divisor = (int32_t)fb_floor64(b, shift);
    int32_t limit = 7 * divisor;
    int64_t scaled = fb_floor64(a, shift);
    int32_t dividend = scaled > limit ? limit : scaled < -limit ? -limit : (int32_t)scaled;
    return divisor == 0 ? 0 : dividend * 4096 / divisor;
}

int32_t fb_log2_q8(int32_t x)
{
    unsigned whole = fb_bits((uint32_t)x) - 1;
    int32_t mantissa_q8 = whole > 8 ? fb_floor(x, whole - 8) : x << (8 - whole);
    return (int32_t)whole * 256 + mantissa_q8 - 256;
}
