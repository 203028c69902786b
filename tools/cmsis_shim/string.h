/* A freestanding build has no C library, and CMSIS-DSP needs only these. */
#define memcpy __builtin_memcpy
#define memset __builtin_memset
