/* For each frame, the matrix that makes the leads' noise equal and independent there.
 *
 * It is the inverse of Cholesky's factor of the covariance over that frame and its two neighbours,
 * in the heart's band. A lead that is noisy for a moment thus counts for little in that moment, and
 * noise that leads share is cancelled. A lost lead has a column of zeros. */
#ifndef FB_WHITENING_H
#define FB_WHITENING_H

#include "history.h"

/* Matrices are lower triangles, packed row by row. */
#define FB_TRIANGLE(n) ((n) * ((n) + 1) / 2)

/* A frame's entry: an exponent of 15 to 27; for each lead, how quiet it is (2^15 over its level);
 * then the matrix's lower triangle, which counts 2^-exponent. */
#define FB_WHITENING_WORDS(leads) (1 + (leads) + FB_TRIANGLE(leads))
#define FB_QUIETNESS(entry) ((entry) + 1)

/* The running sums: two triangles. */
#define FB_COVARIANCE_WORDS(leads) (2 * FB_TRIANGLE(leads))

static inline int16_t *fb_whitening(const fb_scene *scene, int heart, int age)
{
    return scene->whitening[heart] +
           fb_slot(scene->history, age) * FB_WHITENING_WORDS(scene->leads);
}

/* Makes the entry of the frame of this age, from 1. Frames come in order. */
void fb_whitening_measure(const fb_scene *scene, int heart, int32_t *sums, int age);

/* The matrix's rows, one after the other. */
static inline const int16_t *fb_whitening_matrix(const int16_t *entry, int leads)
{
    return entry + 1 + leads;
}

#endif
