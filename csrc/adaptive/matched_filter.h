/* Finds a template in one frame, and scores each peak as a log-likelihood ratio.
 *
 * The taps are the template times the inverse of the noise's covariance. That covariance is the
 * frame's own across leads, times a fixed spectrum, which the shapes' filters have built in. */
#ifndef FB_MATCHED_FILTER_H
#define FB_MATCHED_FILTER_H

#include "mean_beat.h"

#define FB_MOST_PEAKS 6 /* in a frame */

typedef struct {
    int32_t ms; /* from the frame's end */
    int32_t gain_q4;
} fb_match;

/* What a filter remembers; zeros at first. */
typedef struct {
    int16_t spread_q10; /* the mean size of its output */
    int16_t clarity_q6; /* a beat's expected height of late, in standard deviations of the noise */
} fb_filter_levels;

/* Returns how many peaks it wrote. */
int fb_matched_filter(const fb_mean_beat *mean, fb_filter_levels *levels, const fb_scene *scene,
                      int heart, int age, fb_match *peaks);

#endif
