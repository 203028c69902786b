/* One lead's way in: from nanovolts at the input rate to a frame of slopes at 250 Hz.
 *
 * A slope is the change over 4 ms, in Q15 steps of 128 nV. Taking differences first removes any
 * offset exactly, and turns a gap or a jump into something that can simply be left out. The
 * high-pass filter of the front end sums them up again. */
#ifndef FB_INPUT_H
#define FB_INPUT_H

#include "../stream/output.h"

/* The decimator runs once a batch, and its filter spans FB_INPUT_SPAN; both at 250 Hz. */
#define FB_INPUT_BATCH 5
#define FB_INPUT_SPAN 4

typedef struct {
    int32_t level;   /* the last good sample, in the units of `changes` */
    uint32_t spoilt; /* a bit for each slope to blank, from this frame's first on */
    uint32_t gap;    /* the same for the slopes that the latest gap reaches */
    /* The filter's past, then this batch; in steps of 128 nV >> octaves. */
    int16_t changes[(FB_INPUT_SPAN + FB_INPUT_BATCH) * 4];
    int16_t frame_q15[FB_FRAME];
    uint8_t missing; /* samples in this frame */
    uint8_t run;     /* missing samples in a row, counted until the gap is long */
    uint8_t broken;  /* whether this frame has a gap or a jump */
    uint8_t grace;   /* the frames for which it may yet lie flat without being lost */
} fb_input;

/* How far the leads have got, which is the same for all. */
typedef struct {
    uint8_t leads;
    uint8_t octaves; /* the input rate is 250 Hz << octaves */
    uint8_t taken;   /* instants in this batch */
    uint8_t filled;  /* slopes in this frame */
} fb_input_clock;

enum {
    FB_INPUT_LOST = 1,   /* mostly missing, or flat */
    FB_INPUT_BLANKED = 2 /* some slopes were set to zero */
};

/* The state starts as zeros. */
void fb_input_init(fb_input *input);

/* Adds `count` samples, clock->leads apart, to the batch. */
void fb_input_take(fb_input *input, const fb_input_clock *clock, const int32_t *samples_nv,
                   size_t count);

/* The same after the record's end: the last sample is held. */
void fb_input_pad(fb_input *input, const fb_input_clock *clock, size_t count);

/* Adds the slopes of a full batch to the frame. */
void fb_input_decimate(fb_input *input, const fb_input_clock *clock);

/* Ends a full frame, and returns its FB_INPUT_* flags. */
unsigned fb_input_close(fb_input *input, const fb_input_clock *clock);

#endif
