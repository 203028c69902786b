/* The mother's beats, from a moving-average detection function over all leads.
 *
 * Each lead is smoothed to 16 Hz, which favours her wide QRS over the fetus's narrow one, then
 * rectified and averaged over 60 ms. This envelope is kept at 50 Hz. */
#ifndef FB_MATERNAL_H
#define FB_MATERNAL_H

#include "path.h"

#define FB_ENVELOPE_STEP 5
#define FB_ENVELOPE (FB_HISTORY / FB_ENVELOPE_STEP)

typedef struct {
    int32_t rising;       /* the first half of the next triangular sum */
    int16_t rectified[2]; /* the last two sums */
    int16_t weight_q8;    /* this lead's share, by how far her beats stand out in it */
    int16_t likeness_q12; /* a running mean of how well its template explains her beats */
    int16_t envelope[FB_ENVELOPE];
} fb_maternal;

/* Takes one lead's frame, which becomes frame `index` of the history. */
void fb_maternal_frame(fb_maternal *lead, const int16_t *x_q15, int stride, int index);

/* Sets the leads' weights, and writes FB_ENVELOPE values in which a usual beat reaches 1. */
void fb_maternal_df(fb_maternal *lead, int leads, int16_t *df_q10);

/* Her beats in the history, good to about 20 ms. `peaks` and `ways` are scratch. */
void fb_maternal_beats(const int16_t *df_q10, fb_peaks *peaks, fb_ways *ways, fb_beats *path);

#endif
