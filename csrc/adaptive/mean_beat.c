#include "mean_beat.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "whitening.h"

#define SETTLED_BEATS 4

/* A beat raises the noise that is measured in its own frame, but seldom by more than this. */
#define OWN_NOISE_Q2 16

static fb_mean_lead *mean_leads(fb_mean_beat *mean)
{
    return (fb_mean_lead *)(void *)(mean + 1);
}

void fb_mean_beat_forget(fb_mean_beat *mean, int leads)
{
    mean->beats = 0;
    for (int c = 0; c < leads; c++) {
        mean_leads(mean)[c].weight = 0;
    }
}

void fb_mean_beat_seed(fb_mean_beat *mean, int leads, int shape, const int32_t *direction)
{
    const unsigned shift = fb_excess_bits(direction, leads, 13);
    for (int k = 0; k < FB_SHAPES; k++) {
        for (int c = 0; c < leads; c++) {
            mean->shares[k][c] = (int16_t)(k == shape ? fb_floor(direction[c], shift) : 0);
        }
    }
    mean->exponent = mean->centre_ms = 0;
}

static const int16_t *quietness_at(const fb_scene *scene, int heart, int32_t age)
{
    age = fb_clamp(age, fb_hearts[heart].delay, FB_OLDEST);
    return FB_QUIETNESS(fb_whitening(scene, heart, (int)age));
}

void fb_mean_beat_learn(fb_mean_beat *mean, const fb_scene *scene, int heart, int32_t ms,
                        int32_t share_q4)
{
    const int leads = scene->leads, row = (int)fb_round(ms, 2), age = (-row - 1) / FB_FRAME;
    const int32_t dither_q12 = fb_dither_q12(mean->beats);
    const int16_t *own = quietness_at(scene, heart, age);
    const int16_t *before = quietness_at(scene, heart, age + 2);
    const int16_t *after = quietness_at(scene, heart, age - 2);
    if (age > FB_OLDEST || age < fb_hearts[heart].delay) {
        return;
    }
    for (int c = 0; c < leads; c++) {
        fb_mean_lead *lead = &mean_leads(mean)[c];
        const int16_t *x_q15 = fb_rows(scene, row - FB_MEAN_MIDDLE) + c;
        const int32_t quietness = fb_clamp(fb_min(before[c], after[c]), own[c],
                                           fb_floor((int32_t)own[c] * OWN_NOISE_Q2, 2));
        int32_t weight = fb_floor(quietness * quietness * share_q4 + 15, 4), step_q12;
        if (weight == 0) {
            continue;
        }
        if (mean->beats >= SETTLED_BEATS && lead->weight != 0) {
            /* A lead that has just gone flat is quiet too. */
            weight = fb_min(weight, fb_floor(lead->weight, 1) + 1);
        }
        lead->weight += weight - lead->weight / fb_hearts[heart].memory;
        step_q12 = fb_ratio_q12(weight, lead->weight);
        for (int k = 0; k < FB_MEAN_ROWS; k++, x_q15 += leads) {
            int32_t old_q15 = lead->mean_q15[k];
            lead->mean_q15[k] =
                (int16_t)(old_q15 + fb_round((*x_q15 - old_q15) * step_q12 + dither_q12, 12));
        }
    }
    mean->beats++;
}

static void measure_shares(fb_mean_beat *mean, int leads, int heart)
{
    const int taps = fb_hearts[heart].taps;
    int32_t wide[FB_SHAPES * FB_MAX_LEADS];
    unsigned shift;
    for (int c = 0; c < leads; c++) {
        const fb_mean_lead *lead = &mean_leads(mean)[c];
        const int16_t *first_q15 = lead->mean_q15 + FB_MEAN_MIDDLE - taps / 2;
        for (int k = 0; k < FB_SHAPES; k++) {
            wide[k * leads + c] =
                lead->weight == 0 ? 0 : fb_dot(first_q15, fb_shape_q12(heart, k), (size_t)taps);
        }
    }
    shift = fb_excess_bits(wide, FB_SHAPES * leads, 13);
    mean->exponent = (int16_t)shift;
    for (int k = 0; k < FB_SHAPES; k++) {
        for (int c = 0; c < leads; c++) {
            mean->shares[k][c] = (int16_t)fb_floor(wide[k * leads + c], shift);
        }
    }
}

/* The lead where the beat stands out most. */
static const fb_mean_lead *clearest_lead(fb_mean_beat *mean, int leads)
{
    const fb_mean_lead *lead = mean_leads(mean), *clearest = lead;
    int32_t best_q8 = 0;
    for (int c = 0; c < leads; c++) {
        int32_t power = 1, clarity_q8;
        for (int k = 0; k < FB_SHAPES; k++) {
            power += (int32_t)mean->shares[k][c] * mean->shares[k][c];
        }
        clarity_q8 = fb_log2_q8(power) + fb_log2_q8(lead[c].weight + 1);
        if (clarity_q8 > best_q8) {
            best_q8 = clarity_q8;
            clearest = &lead[c];
        }
    }
    return clearest;
}

static int32_t swell_q8(const fb_mean_lead *lead, int leads)
{
    int64_t energy = 1, slope = 1;
    for (int c = 0; c < leads; c++) {
        const int16_t *x_q15 = lead[c].mean_q15;
        const int64_t own = fb_dot_wide(x_q15, x_q15, FB_MEAN_ROWS);
        const int32_t first = (int32_t)x_q15[0] * x_q15[0];
        const int32_t last = (int32_t)x_q15[FB_MEAN_ROWS - 1] * x_q15[FB_MEAN_ROWS - 1];
        if (lead[c].weight == 0) {
            continue;
        }
        energy += own;
        slope += 2 * (own - fb_dot_wide(x_q15, x_q15 + 1, FB_MEAN_ROWS - 1)) - first - last;
    }
    return fb_log2_q8(1 + fb_ratio_q12(energy, 8 * slope)) - 9 * 256;
}

/* Slopes, not heights, place and measure the QRS, as motion hardly moves them. */
void fb_mean_beat_describe(fb_mean_beat *mean, int leads, int heart)
{
    const int16_t *x_q15;
    int32_t top_q15 = 1, slopes = 1, curvatures = 1, moment = 0, last = 0;
    unsigned shift;
    measure_shares(mean, leads, heart);
    x_q15 = clearest_lead(mean, leads)->mean_q15;
    for (int k = 0; k < FB_MEAN_ROWS; k++) {
        top_q15 = fb_max(top_q15, fb_abs(x_q15[k]));
    }
    shift = fb_bits((uint32_t)top_q15 >> 10);
    for (int k = 1; k < FB_MEAN_ROWS; k++) {
        const int32_t slope = fb_floor((int32_t)x_q15[k] - x_q15[k - 1], shift);
        slopes += slope * slope;
        moment += slope * slope * (k - FB_MEAN_MIDDLE);
        curvatures += k == 1 ? 0 : (slope - last) * (slope - last);
        last = slope;
    }
    mean->centre_ms =
        (int16_t)fb_round(fb_ratio_q12(moment, 2 * slopes) * fb_hearts[heart].centring_q4, 13);
    mean->width_q8 = (int16_t)(fb_log2_q8(slopes) - fb_log2_q8(curvatures));
    mean->size_q8 = (int16_t)fb_log2_q8(top_q15);
    mean->swell_q8 = (int16_t)swell_q8(mean_leads(mean), leads);
}
