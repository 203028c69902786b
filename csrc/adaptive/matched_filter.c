#include "matched_filter.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "whitening.h"

#define MOST_OUTPUTS (FB_FRAME + 3)
#define MOST_HEIGHT_Q6 1024
#define MOST_EXPECTED_Q6 4096
#define MOST_CLARITY_Q6 512
#define NOISE_SPREAD_Q10 768 /* the mean size of a standard normal value, when clipped as below */

typedef struct {
    int16_t taps[FB_MATERNAL_TAPS * FB_MAX_LEADS]; /* their sizes sum to less than 2^16 */
    unsigned shift;                                /* that leaves the output in Q10 */
    int32_t expected_q10;                          /* the output at a beat like the template */
} fir;

/* One lead's, or one whitened direction's, part in each of the FB_SHAPES. */
typedef struct {
    int32_t first, second, third;
} triple;

static uint32_t sizes_of(const triple *t)
{
    return (uint32_t)(fb_abs(t->first) | fb_abs(t->second) | fb_abs(t->third));
}

/* Whitens the template, and scales it to a length of 2^12. Returns 0 if nothing is left of it. */
static int whiten_template(const fb_mean_beat *mean, const int16_t *entry, int leads, triple *white,
                           fir *f)
{
    const int16_t *matrix = fb_whitening_matrix(entry, leads);
    uint32_t sizes = 0;
    int32_t power = 0, norm, inverse_q24;
    unsigned shift;
    for (int i = 0; i < leads; i++) {
        int32_t first = 0, second = 0, third = 0;
        for (int j = 0; j <= i; j++) {
            const int32_t weight = *matrix++;
            first += weight * mean->shares[0][j];
            second += weight * mean->shares[1][j];
            third += weight * mean->shares[2][j];
        }
        white[i].first = first;
        white[i].second = second;
        white[i].third = third;
        sizes |= sizes_of(&white[i]);
    }
    shift = fb_bits(sizes >> 12);
    for (triple *t = white; t != white + leads; t++) {
        t->first = fb_floor(t->first, shift);
        t->second = fb_floor(t->second, shift);
        t->third = fb_floor(t->third, shift);
        power += t->first * t->first + t->second * t->second + t->third * t->third;
    }
    norm = fb_sqrt((uint32_t)power);
    if (norm == 0) {
        return 0;
    }
    f->expected_q10 =
        fb_floor(16 * norm, (unsigned)fb_clamp(entry[0] + 6 - (int)shift - mean->exponent, 0, 30));
    inverse_q24 = (INT32_C(1) << 24) / norm;
    for (triple *t = white; t != white + leads; t++) {
        t->first = fb_floor(t->first * inverse_q24, 12);
        t->second = fb_floor(t->second * inverse_q24, 12);
        t->third = fb_floor(t->third * inverse_q24, 12);
    }
    return 1;
}

/* Returns 0 if no lead that shows the template is heard. */
static int design(const fb_mean_beat *mean, const int16_t *entry, int leads, int heart, fir *f)
{
    const int length = fb_hearts[heart].taps;
    const int16_t *shapes_q12 = fb_shape_q12(heart, 0), *matrix = fb_whitening_matrix(entry, leads);
    triple weights[FB_MAX_LEADS];
    uint32_t sizes = 0;
    unsigned shift;
    if (!whiten_template(mean, entry, leads, weights, f)) {
        return 0;
    }
    for (int j = 0; j < leads; j++) { /* times the transposed matrix, in place */
        int32_t first = 0, second = 0, third = 0;
        for (int i = j, at = FB_TRIANGLE(j) + j; i < leads; at += ++i) {
            first += matrix[at] * weights[i].first;
            second += matrix[at] * weights[i].second;
            third += matrix[at] * weights[i].third;
        }
        weights[j].first = first;
        weights[j].second = second;
        weights[j].third = third;
        sizes |= sizes_of(&weights[j]);
    }
    shift = fb_bits(sizes >> 13);
    f->shift = (unsigned)fb_clamp(entry[0] - 1 - (int)shift, 0, 24);
    for (int c = 0; c < leads; c++) {
        const int32_t first = fb_floor(weights[c].first, shift);
        const int32_t second = fb_floor(weights[c].second, shift);
        const int32_t third = fb_floor(weights[c].third, shift);
        int16_t *tap = f->taps + c;
        for (const int16_t *s = shapes_q12; s != shapes_q12 + length; s++, tap += leads) {
            *tap = (int16_t)fb_round(first * s[0] + second * s[length] + third * s[2 * length], 15);
        }
    }
    return 1;
}

/* For Gaussian noise, and a beat whose own height is Gaussian about the expected one. */
static int32_t gain_q4(const fb_heart *h, int32_t height_q6, int32_t expected_q6)
{
    const int32_t spread_q4 = fb_floor(expected_q6 * h->height_spread_q8, 10);
    const int32_t variance_q8 = 256 + spread_q4 * spread_q4, error_q6 = height_q6 - expected_q6;
    const int32_t twice_q4 = fb_floor(height_q6 * height_q6, 8) -
                             error_q6 * error_q6 / variance_q8 -
                             fb_floor((fb_log2_q8(variance_q8) - 8 * 256) * 177, 12);
    const int32_t whole_q4 = fb_floor(twice_q4, 1);
    return fb_min(whole_q4, h->most_gain_q4 + fb_floor(whole_q4 - h->most_gain_q4, 4));
}

/* From the output to standard deviations. The noise's spectrum is never quite the one that the
 * shapes assume, so the scale also follows the output's own size, with its peaks clipped. */
static int32_t follow_scale_q4(const fb_heart *h, fb_filter_levels *levels, const int16_t *z_q10,
                               int outputs)
{
    const int32_t usual_q10 = INT32_C(16) * NOISE_SPREAD_Q10 / h->scale_q4;
    int32_t spread_q10 = levels->spread_q10 == 0 ? usual_q10 : levels->spread_q10, sum_q10 = 0;
    const int32_t limit_q10 = fb_floor(5 * spread_q10, 1);
    if (h->adapting_q4 == 0) {
        return h->scale_q4;
    }
    for (int i = 0; i < outputs; i++) {
        sum_q10 += fb_min(fb_abs(z_q10[i]), limit_q10);
    }
    spread_q10 += fb_round(sum_q10 / outputs - spread_q10, 3);
    spread_q10 = fb_max(spread_q10, fb_floor(usual_q10, 1));
    levels->spread_q10 = (int16_t)spread_q10;
    return 16 * usual_q10 * h->scale_q4 /
           (usual_q10 * (16 - h->adapting_q4) + spread_q10 * h->adapting_q4);
}

int fb_matched_filter(const fb_mean_beat *mean, fb_filter_levels *levels, const fb_scene *scene,
                      int heart, int age, fb_match *peaks)
{
    const fb_heart *h = &fb_hearts[heart];
    /* The outputs overlap the last frame's, whose taps were others, so no peak falls between. */
    const int before = h->step + 1, outputs = FB_FRAME / h->step + 3, leads = scene->leads;
    int16_t z_q10[MOST_OUTPUTS];
    int32_t expected_q6, scale_q4;
    fir f;
    int count = 0;
    if (!design(mean, fb_whitening(scene, heart, age), leads, heart, &f)) {
        return 0;
    }
    fb_correlate(fb_rows(scene, fb_first_row(age) - before - h->taps / 2),
                 (size_t)(h->step * leads), f.taps, (size_t)(h->taps * leads), f.shift, z_q10,
                 (size_t)outputs);
    fb_trace(scene->out, heart == FB_MOTHER ? FB_STAGE_MATERNAL_DF : FB_STAGE_FETAL_DF, z_q10,
             (size_t)outputs);
    scale_q4 = follow_scale_q4(h, levels, z_q10, outputs);
    expected_q6 = fb_floor(f.expected_q10 * scale_q4, 8);
    levels->clarity_q6 =
        (int16_t)(levels->clarity_q6 +
                  fb_round(fb_min(expected_q6, MOST_CLARITY_Q6) - levels->clarity_q6, 3));
    expected_q6 = fb_clamp(expected_q6, h->least_expected_q6, MOST_EXPECTED_Q6);
    for (int i = 1; i + 1 < outputs && count < FB_MOST_PEAKS; i++) {
        const int32_t left = z_q10[i - 1], top = z_q10[i], right = z_q10[i + 1];
        if (top > left && top >= right && top > 0) {
            const int32_t late_q8 = fb_vertex_q8(left, top, right);
            const int32_t height_q6 =
                fb_floor((top + fb_floor((right - left) * late_q8, 10)) * scale_q4, 8);
            if (height_q6 >= h->least_peak_q6) {
                peaks[count].ms = FB_SAMPLE_MS * (i * h->step - before - FB_FRAME) +
                                  fb_round(late_q8 * h->step, 6) + mean->centre_ms;
                peaks[count++].gain_q4 = gain_q4(h, fb_min(height_q6, MOST_HEIGHT_Q6), expected_q6);
            }
        }
    }
    return count;
}
