/* How a method hands out events and stage values. */
#ifndef FB_OUTPUT_H
#define FB_OUTPUT_H

#include "../fetalbeat.h"

/* Inside, signals run at 250 Hz, in Q15 steps of 128 nV, and move in frames of 100 ms. */
#define FB_FS 250
#define FB_SAMPLE_MS 4
#define FB_FRAME 25
#define FB_FRAME_MS (FB_FRAME * FB_SAMPLE_MS)

/* In the order of the signal's flow. STAGES in _core.py lists the same. */
typedef enum {
    FB_STAGE_INPUT,
    FB_STAGE_MAINS,
    FB_STAGE_FRONT_END,
    FB_STAGE_MATERNAL_DF,
    FB_STAGE_RESIDUAL,
    FB_STAGE_LINEAR,
    FB_STAGE_WEIGHTS,
    FB_STAGE_FETAL_DF,
    FB_STAGE_PATH,
    FB_STAGE_COUNT
} fb_stage;

/* Made anew for each frame. A method counts time in ms from the end of that frame, as the front
 * end delivers it, so the past is negative and no counter of its own can wrap. */
typedef struct {
    const fb_sink *sink;
    uint32_t now_ms;  /* the event time of 0: the front end's delay is already taken off */
    int32_t first_ms; /* the record's first sample, or far in the past */
    int32_t last_ms;  /* the record's last sample */
} fb_output;

/* The same output `ms` later, for the silence that a method appends to a record. */
void fb_output_later(const fb_output *out, int32_t ms, fb_output *later);

/* Drops a beat outside the record, and moves any other event into it. */
void fb_emit(const fb_output *out, unsigned kind, int32_t at_ms, int32_t value, int32_t quality);

void fb_trace(const fb_output *out, fb_stage stage, const int16_t *values, size_t count);

#endif
