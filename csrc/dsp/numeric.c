#include "numeric.h"

void fb_clear(int32_t *values, int n)
{
    for (int i = 0; i < n; i++) {
        ((volatile int32_t *)values)[i] = 0;
    }
}

unsigned fb_excess_bits(const int32_t *values, int n, unsigned bits)
{
    uint32_t any = 0;
    for (int i = 0; i < n; i++) {
        any |= (uint32_t)fb_abs(values[i]);
    }
    return fb_bits(any >> bits);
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
