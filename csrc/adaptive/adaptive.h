/* The adaptive method: one tracker for each heart, over a few seconds of history. The mother's
 * reads each frame first, her beats are subtracted, and the fetus's reads what is left. */
#ifndef FB_ADAPTIVE_H
#define FB_ADAPTIVE_H

#include "../stream/output.h"

/* 0 if the configuration has options that only the classic method takes. */
size_t fb_adaptive_size(const fb_config *config);

/* The state is zeros, aligned like uint32_t. */
void fb_adaptive_init(void *state, const fb_config *config);

void fb_adaptive_frame(void *state, const int16_t *frame_q15, unsigned lost, const fb_output *out);

void fb_adaptive_flush(void *state, const fb_output *out);

#endif
