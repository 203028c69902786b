/* Arm's DSP instructions (Cortex-M4, M7, M33 and others), for GCC and Clang.
 *
 * FB_ARM_DSP is 1 where the chip has them, and the fast paths then replace the portable kernels,
 * with equal output and state. Compile with FB_ARM_DSP=0 to do without. They load words from
 * 2-byte boundaries, so they are also off under -mno-unaligned-access. */
#ifndef FB_ARCH_ARM_DSP_H
#define FB_ARCH_ARM_DSP_H

#ifndef FB_ARM_DSP
#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FEATURE_SIMD32) &&                   \
    defined(__ARM_FEATURE_UNALIGNED) && !defined(__ARM_BIG_ENDIAN)
#define FB_ARM_DSP 1
#else
#define FB_ARM_DSP 0
#endif
#endif

#if FB_ARM_DSP

#include <stdint.h>

#define FB_INLINE static inline __attribute__((always_inline))
#define FB_APART static __attribute__((noinline))
#define FB_UNROLL _Pragma("GCC unroll 16")

/* Two neighbouring samples, the first in the low half. */
typedef uint32_t fb_pair;

/* Loads and sums are volatile to keep them in the order written, which fits the registers. */

typedef fb_pair __attribute__((may_alias, aligned(2))) fb_loose_pair;

FB_INLINE fb_pair fb_load_pair(const int16_t *at)
{
    return *(const volatile fb_loose_pair *)(const void *)at;
}

FB_INLINE void fb_store_pair(int16_t *at, fb_pair pair)
{
    *(volatile fb_loose_pair *)(void *)at = pair;
}

/* Loads a pair and steps past it. */
FB_INLINE fb_pair fb_next_pair(const int16_t **at)
{
    fb_pair pair;
    __asm__ volatile("ldr %0, [%1], #4" : "=&r"(pair), "+r"(*at) : : "memory");
    return pair;
}

/* The same for two pairs, from a 4-byte boundary. */
FB_INLINE void fb_next_pairs(const int16_t **at, fb_pair *first, fb_pair *second)
{
    __asm__ volatile("ldrd %0, %1, [%2], #8"
                     : "=&r"(*first), "=&r"(*second), "+r"(*at)
                     :
                     : "memory");
}

#define FB_MULTIPLY_ADD(name)                                                                      \
    FB_INLINE int32_t fb_##name(uint32_t a, uint32_t b, int32_t sum)                               \
    {                                                                                              \
        __asm__ volatile(#name " %0, %1, %2, %3" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));          \
        return sum;                                                                                \
    }

/* sum + a.low * b.low + a.high * b.high */
FB_MULTIPLY_ADD(smlad)
/* sum + a half of a times a half of b: b for the bottom one, t for the top */
FB_MULTIPLY_ADD(smlabb)
FB_MULTIPLY_ADD(smlabt)
FB_MULTIPLY_ADD(smlatb)
FB_MULTIPLY_ADD(smlatt)
/* sum + floor(all of a times a half of b / 2^16) */
FB_MULTIPLY_ADD(smlawb)
FB_MULTIPLY_ADD(smlawt)

FB_INLINE int64_t fb_smlald(fb_pair a, fb_pair b, int64_t sum)
{
    __asm__ volatile("smlald %Q0, %R0, %1, %2" : "+r"(sum) : "r"(a), "r"(b));
    return sum;
}

/* fb_bits of one word. */
FB_INLINE unsigned fb_word_bits(uint32_t x)
{
    __asm__("clz %0, %1" : "=r"(x) : "r"(x));
    return 32 - (unsigned)x;
}

/* fb_sat16, left in a whole register. */
FB_INLINE int32_t fb_ssat16(int32_t x)
{
    __asm__("ssat %0, #16, %1" : "=r"(x) : "r"(x));
    return x;
}

#endif

#endif
