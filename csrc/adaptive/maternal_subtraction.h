/* Takes the mother's beats out of the history, one at a time.
 *
 * Her mean beat is aligned to a fraction of a row and scaled to each beat. Then each lead fits what
 * is left of its QRS with the template, its slope and its curvature, as breathing turns her heart.
 */
#ifndef FB_MATERNAL_SUBTRACTION_H
#define FB_MATERNAL_SUBTRACTION_H

#include "track.h"

#define FB_BEFORE 50 /* rows from her P wave to the R peak */
#define FB_CYCLE 125 /* and on to the top of her T wave */
#define FB_EDGE 3    /* zeros at both ends, for the filters that shift and bend the template */
#define FB_REACH 3   /* how far the alignment may move a beat */

typedef struct {
    int16_t mean_q15[FB_EDGE + FB_CYCLE + FB_EDGE];
    uint16_t beats;
} fb_cycle;

/* In memory, an fb_cycle for each lead follows it. */
typedef struct {
    uint32_t turn;
    int16_t done_ms;  /* the end of the last beat that was subtracted */
    int16_t drift_q8; /* the mean of the rows by which the alignment moved a beat */
} fb_subtraction;

/* Whether the history holds all of a beat. */
int fb_holds_cycle(int32_t ms);

/* Makes the template of one lead anew from the track's beats. */
void fb_subtraction_start(fb_subtraction *subtraction, const fb_scene *scene, const fb_track *track,
                          int lead);

/* rr_ms is the interval that is expected to follow. */
void fb_subtract(fb_subtraction *subtraction, const fb_scene *scene, int32_t ms, int32_t rr_ms);

#endif
