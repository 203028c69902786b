#include "fixed.h"

#include "arch/arm_dsp.h"

/* Whether the processor counts leading zeros and divides quickly. */
#if !FB_ARM_DSP && defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
#define FB_QUICK_WORDS 1
static unsigned fb_word_bits(uint32_t x)
{
    return x == 0 ? 0 : 32u - (unsigned)__builtin_clz(x);
}
#else
#define FB_QUICK_WORDS FB_ARM_DSP
#endif

int32_t fb_sqrt(uint32_t x)
{
#if FB_QUICK_WORDS /* Newton's method, from above */
    uint32_t root = UINT32_C(1) << (fb_word_bits(x) + 1) / 2;
    for (uint32_t next; root != 0 && (next = (root + x / root) >> 1) < root;) {
        root = next;
    }
#else
    uint32_t root = 0;
    for (uint32_t bit = (uint32_t)1 << 30; bit != 0; bit >>= 2) {
        uint32_t trial = root + bit;
        root >>= 1;
        if (x >= trial) {
            x -= trial;
            root += bit;
        }
    }
#endif
    return (int32_t)root;
}

unsigned fb_bits(uint64_t x)
{
    uint32_t word = (uint32_t)(x >> 32);
    unsigned bits = 32;
    if (word == 0) {
        word = (uint32_t)x;
        bits = 0;
    }
#if FB_QUICK_WORDS
    return bits + fb_word_bits(word);
#else
    for (unsigned step = 16; step != 0; step >>= 1) {
        if (word >> step != 0) {
            word >>= step;
            bits += step;
        }
    }
    return bits + (unsigned)word;
#endif
}
