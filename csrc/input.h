/* One lead's way in: from nanovolts at the input rate to a frame of slopes at 250 Hz.
 *
 * A slope is the change over 4 ms, in Q15 steps of 128 nV. Taking differences first removes any
 * offset exactly, and turns a gap or a jump into something that can simply be left out. The
 * high-pass filter of the front end sums them up again. */
#ifndef FB_INPUT_H
#define FB_INPUT_H

#include "output.h"

/* The decimator runs once a batch, and its filter spans FB_INPUT_SPAN; both at 250 Hz. */
#define FB_INPUT_BATCH 5
#define FB_INPUT_SPAN 4

typedef struct {
    int32_t level; /* the last good sample, in the units of `changes` */
    /* The filter's past, then this batch; in steps of 128 nV >> octaves. */
    int16_t changes[(FB_INPUT_SPAN + FB_INPUT_BATCH) * 4];
    int16_t frame_q15[FB_FRAME];
    uint8_t missing; /* samples in this frame */
    uint8_t broken;  /* whether this frame has a gap or a jump */
    uint8_t grace;   /* the frames for which it may yet lie flat without being lost */
} fb_input;

/* In all of these, the input rate is 250 Hz << octaves. The state starts as zeros. */
void fb_input_init(fb_input *input);

/* Takes `count` samples, `stride` apart, into the batch from position `at` on. NULL holds the last
 * sample instead. */
void fb_input_take(fb_input *input, unsigned octaves, size_t at, const int32_t *samples_nv,
                   size_t stride, size_t count);

/* Turns a full batch into the frame's samples from `at` on. */
void fb_input_decimate(fb_input *input, unsigned octaves, size_t at);

/* Ends a full frame. Returns whether the lead was lost in it: mostly missing, or flat. */
unsigned fb_input_close(fb_input *input, unsigned octaves);

#endif
