/* What CMSIS-DSP expects of CMSIS-Core, from the compiler's own intrinsics. Without these it would
 * build its slow paths. */
#include <arm_acle.h>

#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))

#define __CLZ __clz
#define __QADD __qadd
#define __QSUB __qsub
#define __SMLAD __smlad
#define __SMLADX __smladx
#define __SMLALD __smlald
#define __SMLALDX __smlaldx
#define __SMUAD __smuad
#define __SMUADX __smuadx
#define __SSAT __ssat
#define __PKHBT(low, high, shift)                                                                  \
    (((uint32_t)(low) & 0xFFFFu) | ((uint32_t)(high) << (shift) & 0xFFFF0000u))
