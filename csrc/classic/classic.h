/* The classic method: what follows the front end. */
#ifndef FB_CLASSIC_H
#define FB_CLASSIC_H

#include "../stream/output.h"

/* The bytes of state, or 0 if the options are not valid. */
size_t fb_classic_size(const fb_config *config);

/* On zeroed memory, aligned like uint32_t. */
void fb_classic_init(void *state, const fb_config *config);

/* Takes FB_FRAME instants, leads interleaved, and a bit for each lead that was lost in them. */
void fb_classic_frame(void *state, const int16_t *frame_q15, unsigned lost, const fb_output *out);

void fb_classic_flush(void *state, const fb_output *out);

#endif
