#include "kernels.h"

fb_status fb_kernel_init(void *state, size_t size, unsigned fs_hz, unsigned kind, unsigned kinds)
{
    if (state == NULL) {
        return FB_ERROR_NULL;
    }
    if (fs_hz != 250 && fs_hz != 500) {
        return FB_ERROR_RATE;
    }
    if (kind < 1 || kind > kinds) {
        return FB_ERROR_METHOD;
    }
    /* volatile, or the compiler would call memset. */
    for (size_t i = 0; i < size; i++) {
        ((volatile unsigned char *)state)[i] = 0;
    }
    return FB_OK;
}
