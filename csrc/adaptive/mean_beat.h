/* A template: the mean of a heart's QRS complexes, in which quiet ones count most. */
#ifndef FB_MEAN_BEAT_H
#define FB_MEAN_BEAT_H

#include "../dsp/tables.h"
#include "history.h"

#define FB_MEAN_ROWS 24
#define FB_MEAN_MIDDLE 12 /* the row at the beat's time */

typedef struct {
    int32_t weight;
    int16_t mean_q15[FB_MEAN_ROWS];
} fb_mean_lead;

/* In memory, an fb_mean_lead for each lead follows it. */
typedef struct {
    /* Each lead's share of each of the heart's shapes, within 2^13, in 2^(exponent - 12) steps. */
    int16_t shares[FB_SHAPES][FB_MAX_LEADS];
    int16_t exponent;
    int16_t centre_ms; /* of its energy, from the middle row */
    int16_t width_q8;  /* log2 of its slope's energy over its curvature's */
    int16_t size_q8;   /* log2 of its greatest height */
    int16_t swell_q8;  /* like the width, but of the whole wave in all leads */
    uint32_t beats;    /* that it has learned from */
} fb_mean_beat;

/* The filter that measures one of the heart's shapes, in fb_heart's `taps` rows. */
static inline const int16_t *fb_shape_q12(int heart, int shape)
{
    return heart == FB_MOTHER ? fb_maternal_shapes_q12 + shape * FB_MATERNAL_TAPS
                              : fb_fetal_shapes_q12 + shape * FB_FETAL_TAPS;
}

/* The next beat replaces the mean. */
void fb_mean_beat_forget(fb_mean_beat *mean, int leads);

/* A template that is one shape in one direction across the leads, and is expected to be faint. */
void fb_mean_beat_seed(fb_mean_beat *mean, int leads, int shape, const int32_t *direction);

/* The beat counts 1 to 16 sixteenths. Ignores one that the history does not hold whole, or whose
 * noise is not yet measured. */
void fb_mean_beat_learn(fb_mean_beat *mean, const fb_scene *scene, int heart, int32_t ms,
                        int32_t share_q4);

/* Brings the other fields up to date with what it has learned. */
void fb_mean_beat_describe(fb_mean_beat *mean, int leads, int heart);

#endif
