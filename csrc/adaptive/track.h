/* One template, followed through the history a frame at a time: its path, the beats that have
 * become final, and the evidence that they are a heart's. */
#ifndef FB_TRACK_H
#define FB_TRACK_H

#include "../dsp/fixed.h"
#include "beat_path.h"
#include "matched_filter.h"

#define FB_TRACK_BEATS 20
#define FB_PHASES 3

/* The path's score, summed with memories of about 1, 4 and 16 s. */
enum { FB_BRIEF, FB_MEDIUM, FB_LONG, FB_SPANS };

typedef struct {
    int32_t evidence_q8[FB_SPANS];
    int32_t most_q8; /* of evidence that it is credited with; see identity.h */
    fb_filter_levels levels;
    fb_beat_path path;
    fb_beat beats[FB_TRACK_BEATS]; /* final ones, oldest first, in the history's time */
    int16_t phases_ms[FB_PHASES];  /* of the last ones, in the mother's cycle */
    int16_t in_step_q8;            /* the share that repeated one of those phases */
    int16_t ahead_q3;              /* the best gain among the beats that are not yet final, or 0 */
    int16_t rr_ms;                 /* that the best path last expected, or 0 */
    uint8_t count;                 /* of beats */
    uint8_t behind;                /* frames that it has yet to read; 0 if it is not in use */
    uint8_t heart;
    uint8_t tested;    /* frames read since the search, which the template was not fitted to */
    fb_mean_beat mean; /* last, as its leads follow it */
} fb_track;

/* Starts at the frame of this age, with the template that it has. */
void fb_track_start(fb_track *track, int heart, int age);

/* Call when a frame comes. */
void fb_track_age(fb_track *track);

/* Reads the next frame. If `learning`, the template follows the beats that become final. */
void fb_track_step(fb_track *track, const fb_scene *scene, int learning);

/* Makes the template anew from all of the path's beats. */
void fb_track_refit(fb_track *track, const fb_scene *scene);

/* Whether most of the last beats of `a` are also those of `b`. */
int fb_same_beats(const fb_track *a, const fb_track *b);

/* 0 if the track is not in use. */
static inline int32_t fb_credit_q8(const fb_track *track, int span)
{
    return track->behind == 0 ? 0 : fb_min(track->evidence_q8[span], track->most_q8);
}

static inline int fb_track_is_due(const fb_track *track)
{
    return track->behind > fb_hearts[track->heart].delay;
}

#endif
