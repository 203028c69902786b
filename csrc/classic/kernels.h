/* What the classic method's public kernels share with each other and with classic.c. */
#ifndef FB_CLASSIC_KERNELS_H
#define FB_CLASSIC_KERNELS_H

#include "../fetalbeat.h"

#define FB_FETAL_REFRACTORY_MS 200
#define FB_TEMPLATE_BEFORE_MS 200

/* Checks the arguments of an init, and clears `size` bytes of state if they are good. */
fb_status fb_kernel_init(void *state, size_t size, unsigned fs_hz, unsigned kind, unsigned kinds);

/* Sets the averages to 2^shift samples, 16 at most. Call it before any sample. */
void fb_nonlinear_set_window(fb_nonlinear *state, unsigned fs_hz, unsigned shift);

/* A detection function's value in quarter steps of the signal that it came from: below 2^15. */
int32_t fb_nonlinear_amplitude(const fb_nonlinear *state, int32_t df);

#endif
