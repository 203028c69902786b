/* From samples in nanovolts to frames in Q15: 250 Hz, 8 to 70 Hz, without mains.
 * A QRS peak comes out FB_FRONT_END_DELAY_MS late. */
#ifndef FB_FRONT_END_H
#define FB_FRONT_END_H

#include "../dsp/tables.h"
#include "input.h"
#include "mains.h"

typedef struct {
    fb_input input;
    fb_biquad_state band[FB_BAND_SECTIONS];
} fb_front_lead;

/* In memory, an fb_front_lead for each lead follows it. */
typedef struct {
    fb_input_clock clock;
    fb_mains mains;
} fb_front_end;

/* A multiple of 4. */
size_t fb_front_end_size(unsigned leads);

/* The configuration is valid, and the state is zeros, aligned like uint32_t. */
void fb_front_end_init(fb_front_end *front, const fb_config *config);

/* Takes up to `count` instants, but none past the end of the frame, and returns how many.
 * NULL holds the last samples instead. */
size_t fb_front_end_take(fb_front_end *front, const int32_t *samples_nv, size_t count);

/* Once clock.filled is FB_FRAME: writes the frame, leads interleaved, and starts the next.
 * Returns a bit for each lead that was lost. */
unsigned fb_front_end_frame(fb_front_end *front, int16_t *frame_q15, const fb_output *out);

#endif
