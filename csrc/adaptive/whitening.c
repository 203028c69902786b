#include "whitening.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

#define BAND_LIMIT 4095   /* three frames of its squares fit 31 bits */
#define LEAST_VARIANCE 32 /* over three frames: about a step of noise */
#define ONE_Q28 (INT32_C(1) << 28)
#define MOST_INVERSE_Q16 (INT32_C(1) << 23)
#define MOST_ENTRY_Q27 (INT32_C(1) << 25) /* more than the least variance allows */

static int32_t limited(int64_t x, int32_t most)
{
    return x > most ? most : x < -most ? -most : (int32_t)x;
}

/* A frame in the heart's band, a row or two early so that it needs no later frame. The leads are
 * apart, and an even number of rows long so that each is aligned. */
static void band_signal(const fb_scene *scene, int heart, int age, int16_t (*y)[FB_FRAME + 1])
{
    const fb_heart *h = &fb_hearts[heart];
    const size_t leads = (size_t)scene->leads, near = (size_t)h->near * leads;
    const int32_t sign = h->sign;
    const unsigned shift = (unsigned)h->band_shift;
    const int16_t *first_q15 = fb_rows(scene, fb_first_row(age) - 1 - 2 * h->near);
    for (size_t c = 0; c < leads; c++) {
        const int16_t *early_q15 = first_q15 + c, *late_q15 = early_q15 + near + leads;
        for (int16_t *to = y[c]; to != y[c] + FB_FRAME; early_q15 += leads, late_q15 += leads) {
            const int32_t sum = (int32_t)late_q15[0] + late_q15[near] +
                                sign * ((int32_t)early_q15[0] + early_q15[near]);
            *to++ = (int16_t)fb_clamp(fb_floor(sum, shift), -BAND_LIMIT - 1, BAND_LIMIT);
        }
    }
}

/* Adds the next frame to the sums, and gives the covariance of the last three. */
static void accumulate(const fb_scene *scene, int heart, int32_t *sums, int age,
                       int32_t *covariance)
{
    int16_t y[FB_MAX_LEADS][FB_FRAME + 1];
    band_signal(scene, heart, age, y);
    for (int i = 0; i < scene->leads; i++) {
        for (int j = 0; j <= i; j++, sums += 2) {
            int32_t newest = fb_dot(y[i], y[j], FB_FRAME);
            *covariance++ = newest + sums[1];
            sums[1] = newest + sums[0];
            sums[0] = newest;
        }
    }
}

/* Makes row i of the inverse of Cholesky's factor from that row of correlations, by Gram and
 * Schmidt's method. The loading keeps the entries within 2^6; the limits are for rounding's sake.
 */
static void invert_row(int32_t *inverse_q16, int i, const int32_t *row_q28)
{
    int32_t *own_q16 = inverse_q16 + FB_TRIANGLE(i);
    int32_t shared_q28[FB_MAX_LEADS], rest_q28 = ONE_Q28;
    shared_q28[0] = 0; /* for analysers that cannot see that the first row reads none */
    for (int k = 0; k < i; k++) {
        int64_t sum_q44 = 0;
        for (int j = 0; j <= k; j++) {
            sum_q44 += (int64_t)inverse_q16[FB_TRIANGLE(k) + j] * row_q28[j];
        }
        shared_q28[k] = limited(fb_floor64(sum_q44, 16), ONE_Q28);
        rest_q28 -= (int32_t)((int64_t)shared_q28[k] * shared_q28[k] >> 28);
    }
    own_q16[i] = (INT32_C(1) << 30) / fb_sqrt((uint32_t)fb_max(rest_q28, ONE_Q28 >> 12));
    for (int j = 0; j < i; j++) {
        int64_t sum_q44 = 0;
        for (int k = j; k < i; k++) {
            sum_q44 -= (int64_t)inverse_q16[FB_TRIANGLE(k) + j] * shared_q28[k];
        }
        own_q16[j] = limited(fb_floor64((int64_t)(int32_t)fb_floor64(sum_q44, 28) * own_q16[i], 16),
                             MOST_INVERSE_Q16);
    }
}

void fb_whitening_measure(const fb_scene *scene, int heart, int32_t *sums, int age)
{
    const int leads = scene->leads, n = FB_TRIANGLE(leads);
    const unsigned lost = scene->history->lost[fb_slot(scene->history, age)];
    int16_t *entry = fb_whitening(scene, heart, age);
    int32_t covariance[FB_TRIANGLE(FB_MAX_LEADS)], inverse_q16[FB_TRIANGLE(FB_MAX_LEADS)];
    int32_t scales_q30[FB_MAX_LEADS], *matrix_q27 = covariance;
    unsigned shift;
    covariance[0] = 0; /* for compilers that cannot see that there is a lead */
    accumulate(scene, heart, sums, age - 1, covariance);
    for (int i = 0; i < leads; i++) {
        int32_t *row = covariance + FB_TRIANGLE(i); /* correlations, and then the matrix */
        const int32_t variance =
            row[i] + fb_floor(row[i], (unsigned)fb_hearts[heart].loading_shift) + LEAST_VARIANCE;
        const unsigned up = (32 - fb_bits((uint32_t)variance)) / 2;
        const int32_t level = fb_sqrt((uint32_t)variance << 2 * up) + 1;
        scales_q30[i] = lost >> i & 1u ? 0 : (INT32_C(1) << 30) / level << up;
        FB_QUIETNESS(entry)[i] = (int16_t)fb_floor(scales_q30[i], 15);
        for (int j = 0; j < i; j++) {
            const int32_t half_q15 = (int32_t)fb_floor64((int64_t)row[j] * scales_q30[i], 15);
            row[j] = (int32_t)fb_floor64((int64_t)half_q15 * scales_q30[j], 17);
        }
        invert_row(inverse_q16, i, row);
        for (int j = 0; j <= i; j++) {
            row[j] =
                limited(fb_floor64((int64_t)inverse_q16[FB_TRIANGLE(i) + j] * scales_q30[j], 19),
                        MOST_ENTRY_Q27);
        }
    }
    shift = fb_excess_bits(matrix_q27, n, 14);
    entry[0] = (int16_t)(27 - shift);
    for (int i = 0; i < n; i++) {
        entry[1 + leads + i] = (int16_t)fb_round(matrix_q27[i], shift);
    }
    fb_trace(scene->out, FB_STAGE_WEIGHTS, entry, (size_t)FB_WHITENING_WORDS(leads));
}
