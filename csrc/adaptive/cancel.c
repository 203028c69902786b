#include "cancel.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

#define HALF_QRS 17 /* 68 ms */
#define QRS (2 * HALF_QRS + 1)
#define HALF_FIT 21 /* the fit fades out over its last 8 rows */
#define FIT (2 * HALF_FIT + 1)
#define MEMORY 16           /* beats */
#define PASSES 3            /* of aligning the first beats and averaging them */
#define MOST_MISFITS 3      /* in a row: more than ectopic beats give */
#define SHRINK_Q8 128       /* half of each fit is left, as it may be the fetus */
#define FIRST_USUAL_Q12 205 /* 5 % */
#define LEAST_LIMIT_Q12 8   /* so that a usual size of 0 can grow */

static int32_t *qrs_of(fb_cancel_lead *lead)
{
    return lead->template_q19 + FB_EDGE + FB_BEFORE;
}

int32_t fb_cancel_height_q19(const fb_cancel_lead *lead)
{
    int32_t top_q19 = 0;
    for (int k = FB_BEFORE - HALF_QRS; k <= FB_BEFORE + HALF_QRS; k++) {
        top_q19 = fb_max(top_q19, fb_abs(lead->template_q19[FB_EDGE + k]));
    }
    return top_q19;
}

/* Each lead's QRS over its height squared, so that it counts by its weight whatever its size. */
static void matched_taps(fb_cancel_lead *lead, const fb_maternal *maternal, int leads,
                         int16_t *taps)
{
    int32_t top_q19[FB_ADAPTIVE_LEADS];
    int64_t wide[FB_ADAPTIVE_LEADS];
    int16_t share[FB_ADAPTIVE_LEADS];
    wide[0] = 0; /* for compilers that fear there may be no leads */
    for (int c = 0; c < leads; c++) {
        /* 2 uV more, so that a lead without her counts for nothing. */
        top_q19[c] = fb_cancel_height_q19(&lead[c]) + 256;
        wide[c] = maternal[c].weight_q8 * (INT32_C(1) << 22) / top_q19[c];
    }
    (void)fb_normalise(wide, leads, 8, share);
    for (int c = 0; c < leads; c++) {
        int32_t scale_q19 = share[c] * (INT32_C(1) << 19) / top_q19[c];
        for (int k = 0; k < QRS; k++) {
            taps[k * leads + c] = (int16_t)fb_round(qrs_of(&lead[c])[k - HALF_QRS] * scale_q19, 19);
        }
    }
}

/* The taps' centre and sharpness stand for those of her QRS. */
static void describe_mother(fb_cancel *cancel, const int16_t *taps, int leads)
{
    int32_t energy = 0;
    int32_t moment = 0;
    int32_t slope = 0;
    for (int k = 0; k < QRS; k++) {
        for (int i = k * leads; i < (k + 1) * leads; i++) {
            int32_t step = k == 0 ? 0 : taps[i] - taps[i - leads];
            energy += (int32_t)taps[i] * taps[i];
            moment += (int32_t)taps[i] * taps[i] * (k - HALF_QRS);
            slope += step * step;
        }
    }
    cancel->centre_ms = (int16_t)fb_round(fb_ratio_q12(moment, 4 * energy), 8);
    cancel->sharp_q12 = (int16_t)fb_ratio_q12(slope, energy);
}

/* The top of the history's correlation with the taps, in 1/256 of a row. */
static int32_t align_q8(const int16_t *taps, const fb_window *window, int row)
{
    int leads = window->leads;
    int64_t wide[2 * FB_REACH + 1];
    int16_t match[2 * FB_REACH + 1];
    int best = FB_REACH;
    /* Taps are within 2^8, and there are fewer than 2^8 of them. */
    for (int i = 0; i <= 2 * FB_REACH; i++) {
        const int16_t *x_q15 = window->x_q15 + (row - FB_REACH + i - HALF_QRS) * leads;
        wide[i] = fb_dot(x_q15, taps, (size_t)(QRS * leads));
    }
    (void)fb_normalise(wide, 2 * FB_REACH + 1, 14, match);
    for (int i = 0; i <= 2 * FB_REACH; i++) {
        best = match[i] > match[best] ? i : best;
    }
    return (int32_t)(row - FB_REACH + best) * 256 +
           (best == 0 || best == 2 * FB_REACH
                ? 0
                : fb_vertex_q8(match[best - 1], match[best], match[best + 1]));
}

static void restart(fb_cancel_lead *lead, int beats)
{
    lead->beats = (uint8_t)fb_min(beats, MEMORY);
    lead->misfits = 0;
    for (int i = 0; i < FB_FITS; i++) {
        lead->usual_q12[i] = FIRST_USUAL_Q12;
    }
}

/* The mean of the beats without the highest and the lowest, so that one artefact does no harm. */
static void average(fb_cancel_lead *lead, const int16_t *x_q15, int leads, const int16_t *rows,
                    int count)
{
    for (int k = -FB_BEFORE; k < FB_BEAT - FB_BEFORE; k++) {
        int32_t sum = 0;
        int32_t low = INT16_MAX;
        int32_t high = INT16_MIN;
        for (int i = 0; i < count; i++) {
            int32_t x = x_q15[(rows[i] + k) * leads];
            sum += x;
            low = fb_min(low, x);
            high = fb_max(high, x);
        }
        qrs_of(lead)[k] = count > 2 ? 16 * (sum - low - high) / (count - 2) : 16 * sum / count;
    }
    restart(lead, count);
}

void fb_cancel_start(fb_cancel_lead *lead, const fb_maternal *maternal, const fb_window *window,
                     int16_t *rows, int count)
{
    for (int pass = 0; pass < PASSES; pass++) {
        if (pass > 0) {
            int16_t taps[QRS * FB_ADAPTIVE_LEADS];
            matched_taps(lead, maternal, window->leads, taps);
            for (int i = 0; i < count; i++) {
                int32_t row = fb_round(align_q8(taps, window, rows[i]), 8);
                rows[i] = (int16_t)fb_clamp(row, 0, FB_READY_ROW - 1);
            }
        }
        for (int c = 0; c < window->leads; c++) {
            average(&lead[c], window->x_q15 + c, window->leads, rows, count);
        }
    }
}

/* The template, later by up to half a row, with one more row at each end. Five taps: Taylor's
 * series to the second order, whose weights sum to less than 1.6. */
static void delay(const int32_t *template_q19, int32_t by_q8, int16_t *delayed_q15)
{
    int32_t near_q10 = 8 * by_q8 / 3;
    int32_t far_q10 = by_q8 / 3;
    int32_t bend_q10 = fb_round(by_q8 * by_q8, 7);
    const int32_t *next = template_q19 + 4;
    int32_t t0 = template_q19[0], t1 = template_q19[1], t2 = template_q19[2], t3 = template_q19[3];
    for (int k = 0; k < FB_BEAT + 2; k++) {
        int32_t t4 = *next++;
        int32_t sum_q29 = (1024 - 2 * bend_q10) * t2 + (bend_q10 + near_q10) * t1 +
                          (bend_q10 - near_q10) * t3 + far_q10 * (t4 - t0);
        delayed_q15[k] = fb_sat16(fb_round(sum_q29, 14));
        t0 = t1;
        t1 = t2;
        t2 = t3;
        t3 = t4;
    }
}

/* The beat itself, its slope or its curvature, fading out at both ends. */
static void shape(const int16_t *beat_q15, int order, int16_t *shape_q15)
{
    static const int16_t taps[FB_FITS][3] = {{0, 1, 0}, {-1, 0, 1}, {1, -2, 1}};
    int32_t before = taps[order][0], own = taps[order][1], after = taps[order][2];
    for (int k = 0; k < FIT; k++) {
        const int16_t *s = beat_q15 - HALF_FIT + k;
        shape_q15[k] = fb_sat16(before * s[-1] + own * s[0] + after * s[1]);
    }
    for (int k = 1; k < 8; k++) {
        shape_q15[k - 1] = (int16_t)fb_round((int32_t)shape_q15[k - 1] * k, 3);
        shape_q15[FIT - k] = (int16_t)fb_round((int32_t)shape_q15[FIT - k] * k, 3);
    }
}

/* Takes gain, slope and curvature out of the error, one after the other. Both point at the QRS. */
static void fit(fb_cancel_lead *lead, const int16_t *beat_q15, int16_t *error_q15)
{
    error_q15 -= HALF_FIT;
    for (int i = 0; i < FB_FITS; i++) {
        int16_t shape_q15[FIT];
        int32_t limit_q12 = 2 * (int32_t)lead->usual_q12[i] + LEAST_LIMIT_Q12;
        int32_t amount_q12;
        shape(beat_q15, i, shape_q15);
        amount_q12 = fb_ratio_q12(fb_dot_wide(error_q15, shape_q15, FIT),
                                  fb_dot_wide(shape_q15, shape_q15, FIT));
        amount_q12 = fb_clamp(fb_round(amount_q12 * SHRINK_Q8, 8), -limit_q12, limit_q12);
        lead->usual_q12[i] =
            (int16_t)(lead->usual_q12[i] + fb_round(fb_abs(amount_q12) - lead->usual_q12[i], 3));
        for (int k = 0; k < FIT; k++) {
            error_q15[k] = fb_sat16(error_q15[k] - fb_round(amount_q12 * shape_q15[k], 12));
        }
    }
}

/* Moves rows [from, to) of the template toward this beat. Errors are clipped, so that an artefact
 * or an ectopic beat leaves little trace; when beats keep misfitting, or a burst has left the
 * template worse than none, the mean starts anew. */
static void learn_mother(fb_cancel_lead *lead, const int16_t *beat_q15, const int16_t *error_q15,
                         int from, int to)
{
    int32_t all = 0;
    int32_t before = 0;
    int32_t inside = 0;
    int32_t size = 0;
    int32_t limit;
    int32_t rate_q14;
    for (int k = from; k < to; k++) {
        all += fb_abs(error_q15[k]);
        before += fb_abs((int32_t)error_q15[k] + beat_q15[k]);
    }
    for (int k = FB_BEFORE - HALF_QRS; k <= FB_BEFORE + HALF_QRS; k++) {
        inside += fb_abs(error_q15[k]);
        size += fb_abs(beat_q15[k]);
    }
    lead->misfits = (uint8_t)(2 * inside > size && 2 * inside > all ? lead->misfits + 1 : 0);
    limit = fb_floor(all, 6) + fb_floor(size, 6);
    if (all > 2 * before || lead->misfits == MOST_MISFITS || lead->beats == 0) {
        restart(lead, 0);
    }
    lead->beats = (uint8_t)fb_min(lead->beats + 1, MEMORY);
    limit = lead->beats <= 2 ? INT16_MAX : limit;
    rate_q14 = 16384 / lead->beats;
    for (int k = from; k < to; k++) {
        int32_t *t_q19 = lead->template_q19 + FB_EDGE + k;
        int32_t step_q19 = fb_round(fb_clamp(error_q15[k], -limit, limit) * rate_q14, 10);
        *t_q19 = fb_clamp(*t_q19 + step_q19, 16 * (int32_t)INT16_MIN, 16 * (int32_t)INT16_MAX);
    }
}

/* Removes rows [from, to) of the template from one lead, and returns the likeness. */
static int32_t remove_from(fb_cancel_lead *lead, int16_t *x_q15, int stride, int32_t late_q8,
                           int from, int to, int learning)
{
    int16_t delayed_q15[FB_BEAT + 2];
    int16_t error_q15[FB_BEAT];
    const int16_t *beat_q15 = delayed_q15 + 1;
    const int16_t *qrs_q15 = beat_q15 + FB_BEFORE - HALF_QRS;
    const int16_t *qrs_error_q15 = error_q15 + FB_BEFORE - HALF_QRS;
    int64_t explained;
    int32_t likeness_q12;
    delay(lead->template_q19, late_q8, delayed_q15);
    for (int k = 0; k < FB_BEAT; k++) {
        error_q15[k] = fb_sat16((int32_t)x_q15[k * stride] - beat_q15[k]);
    }
    explained = fb_dot_wide(qrs_q15, qrs_q15, QRS);
    likeness_q12 =
        fb_ratio_q12(explained, explained + fb_dot_wide(qrs_error_q15, qrs_error_q15, QRS));
    if (learning) {
        learn_mother(lead, beat_q15, error_q15, from, to);
    }
    fit(lead, beat_q15 + FB_BEFORE, error_q15 + FB_BEFORE);
    for (int k = from; k < to; k++) {
        x_q15[k * stride] = error_q15[k];
    }
    return likeness_q12;
}

/* Alignment and learning hold the template to nothing but itself, so it could wander. */
static void hold_still(fb_cancel *cancel, fb_cancel_lead *lead, int leads, int32_t moved_q8)
{
    int32_t drift_q8 = cancel->drift_q8 + fb_round(moved_q8 - cancel->drift_q8, 4);
    int step = drift_q8 > 3 * 256 ? 1 : drift_q8 < -3 * 256 ? -1 : 0;
    cancel->drift_q8 = (int16_t)(drift_q8 - step * 256);
    for (int c = 0; step != 0 && c < leads; c++) {
        int32_t *t_q19 = lead[c].template_q19 + FB_EDGE;
        for (int i = 0; i < FB_BEAT; i++) {
            int k = step > 0 ? FB_BEAT - 1 - i : i;
            t_q19[k] = t_q19[k - step];
        }
    }
}

static int32_t locate_q8(fb_cancel *cancel, fb_cancel_lead *lead, const fb_maternal *maternal,
                         const fb_window *window, int row)
{
    int16_t taps[QRS * FB_ADAPTIVE_LEADS];
    matched_taps(lead, maternal, window->leads, taps);
    describe_mother(cancel, taps, window->leads);
    return align_q8(taps, window, row);
}

int32_t fb_cancel_beat(fb_cancel *cancel, fb_cancel_lead *lead, fb_maternal *maternal,
                       const fb_window *window, int row, int next)
{
    int32_t at_q8 = locate_q8(cancel, lead, maternal, window, row);
    int at = (int)fb_round(at_q8, 8);
    int start = at - FB_BEFORE;
    int from = (int)fb_max(cancel->done - start, 0);
    int to = (int)fb_clamp(next - at, FB_BEFORE + HALF_FIT + 1, FB_BEAT);
    unsigned lost = 0;
    int32_t likeness_q20 = 0;
    for (int i = (int)fb_max(start, 0) / FB_FRAME; i * FB_FRAME < start + to; i++) {
        lost |= window->lost[i];
    }
    for (int c = 0; c < window->leads; c++) {
        int heard = !(lost >> c & 1);
        int32_t likeness_q12 =
            remove_from(&lead[c], window->x_q15 + start * window->leads + c, window->leads,
                        at_q8 - (int32_t)at * 256, from, to, heard && !window->first);
        int32_t mean_q12 = maternal[c].likeness_q12;
        likeness_q20 += maternal[c].weight_q8 * likeness_q12;
        maternal[c].likeness_q12 = (int16_t)(mean_q12 + fb_round(likeness_q12 - mean_q12, 2));
    }
    cancel->done = (int16_t)(start + to);
    cancel->likeness_q12 = (int16_t)fb_round(likeness_q20, 8);
    hold_still(cancel, lead, window->leads, at_q8 - (int32_t)row * 256);
    return fb_round(at_q8, 6);
}
