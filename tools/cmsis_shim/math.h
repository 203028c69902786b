/* For inline functions of CMSIS-DSP that the comparison does not use. */
#define sqrtf __builtin_sqrtf
