#include "maternal_subtraction.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

#define HALF_QRS 17 /* 68 ms */
#define QRS (2 * HALF_QRS + 1)
#define PLACES (2 * FB_REACH + 1)
#define HALF_FIT 21
#define FIT (2 * HALF_FIT + 1)
#define FADE 8 /* rows over which a fit, and the template, fade in and out */
#define CYCLE_MEMORY 16
#define MOST_SCALE_Q12 10240
#define SCALE_PULL 16 /* toward 1, for a beat that no lead shows */
#define RIDGE_Q4 32   /* half of each fit is left, as it may be the fetus... */
#define SHY_Q4 64     /* ...and more, the larger the error is */

/* Where a beat lies and how tall it is. */
typedef struct {
    int row;
    int32_t late_q8, scale_q12;
} placing;

static fb_cycle *cycles_of(fb_subtraction *subtraction)
{
    return (fb_cycle *)(void *)(subtraction + 1);
}

int fb_holds_cycle(int32_t ms)
{
    const int32_t row = fb_round(ms, 2);
    return row - FB_REACH - FB_BEFORE >= -FB_HISTORY_ROWS &&
           row + FB_REACH + FB_CYCLE - FB_BEFORE <= 0;
}

/* A bit for each lead that is lost during the QRS. */
static unsigned lost_near(const fb_history *history, int row)
{
    unsigned lost = 0;
    for (int age = (-row - HALF_QRS - 1) / FB_FRAME; age <= (HALF_QRS - row - 1) / FB_FRAME;
         age++) {
        lost |= history->lost[fb_slot(history, age)];
    }
    return lost;
}

/* The mean without the highest and the lowest, so that one artefact or fetal beat does no harm. */
void fb_subtraction_start(fb_subtraction *subtraction, const fb_scene *scene, const fb_track *track,
                          int lead)
{
    fb_cycle *cycle = &cycles_of(subtraction)[lead];
    int16_t rows[FB_TRACK_BEATS];
    int count = 0;
    for (int i = 0; i < track->count; i++) {
        const int row = (int)fb_round(track->beats[i].ms, 2);
        if (fb_holds_cycle(track->beats[i].ms) && !(lost_near(scene->history, row) >> lead & 1u)) {
            rows[count++] = (int16_t)(row - FB_BEFORE);
        }
    }
    for (int k = 0; k < FB_CYCLE; k++) {
        int32_t sum = 0, low = INT16_MAX, high = INT16_MIN;
        for (int i = 0; i < count; i++) {
            int32_t x_q15 = fb_rows(scene, rows[i] + k)[lead];
            sum += x_q15;
            low = fb_min(low, x_q15);
            high = fb_max(high, x_q15);
        }
        cycle->mean_q15[FB_EDGE + k] =
            (int16_t)(count > 2 ? (sum - low - high) / (count - 2) : sum / fb_max(count, 1));
    }
    cycle->beats = (uint16_t)count;
    subtraction->drift_q8 = 0;
}

/* By the correlation with the template, in which a lead counts by how well it matches. */
static void place(fb_subtraction *subtraction, const fb_scene *scene, int row, unsigned lost,
                  placing *beat)
{
    int32_t match_q12[PLACES], own_q12 = 0, top_q12;
    int best = FB_REACH;
    fb_clear(match_q12, PLACES);
    for (int c = 0; c < scene->leads; c++) {
        const int16_t *qrs_q15 =
            cycles_of(subtraction)[c].mean_q15 + FB_EDGE + FB_BEFORE - HALF_QRS;
        int16_t seen_q15[QRS + PLACES - 1];
        int64_t products[PLACES], own, misfit;
        if (lost >> c & 1u) {
            continue;
        }
        fb_history_read(scene, c, row - HALF_QRS - FB_REACH, QRS + PLACES - 1, seen_q15);
        for (int i = 0; i < PLACES; i++) {
            products[i] = fb_dot_wide(qrs_q15, seen_q15 + i, QRS);
        }
        own = fb_dot_wide(qrs_q15, qrs_q15, QRS);
        misfit = own - 2 * products[FB_REACH] +
                 fb_dot_wide(seen_q15 + FB_REACH, seen_q15 + FB_REACH, QRS);
        misfit = 8 * misfit + (own >> 1);
        own_q12 += fb_ratio_q12(own, misfit);
        for (int i = 0; i < PLACES; i++) {
            match_q12[i] += fb_ratio_q12(products[i], misfit);
        }
    }
    for (int i = 0; i < PLACES; i++) {
        best = match_q12[i] > match_q12[best] ? i : best;
    }
    beat->row = row + best - FB_REACH;
    beat->late_q8 = 0;
    top_q12 = match_q12[best];
    if (best != 0 && best != PLACES - 1) {
        beat->late_q8 = fb_vertex_q8(match_q12[best - 1], top_q12, match_q12[best + 1]);
        top_q12 += fb_floor((match_q12[best + 1] - match_q12[best - 1]) * beat->late_q8, 10);
    }
    beat->scale_q12 =
        fb_clamp(fb_ratio_q12(top_q12 + SCALE_PULL, own_q12 + SCALE_PULL), 0, MOST_SCALE_Q12);
}

/* The template, later by up to half a row, with one more row at each end: Taylor's series to the
 * second order, whose weights sum to less than 1.6. */
static void delay(const fb_cycle *cycle, int32_t by_q8, int16_t *delayed_q15)
{
    const int32_t near_q12 = 32 * by_q8 / 3, far_q12 = 4 * by_q8 / 3;
    const int32_t bend_q12 = fb_round(by_q8 * by_q8, 5);
    int16_t taps_q12[5];
    taps_q12[0] = (int16_t)-far_q12;
    taps_q12[1] = (int16_t)(bend_q12 + near_q12);
    taps_q12[2] = (int16_t)(4096 - 2 * bend_q12);
    taps_q12[3] = (int16_t)(bend_q12 - near_q12);
    taps_q12[4] = (int16_t)far_q12;
    fb_correlate(cycle->mean_q15, 1, taps_q12, 5, 12, delayed_q15, FB_CYCLE + 2);
}

static void fade(int16_t *x_q15, int count)
{
    for (int k = 1; k < FADE; k++) {
        x_q15[k - 1] = (int16_t)fb_round((int32_t)x_q15[k - 1] * k, 3);
        x_q15[count - k] = (int16_t)fb_round((int32_t)x_q15[count - k] * k, 3);
    }
}

/* Takes the template, its slope and its curvature out of the error, one after the other. A large
 * error is more likely the fetus or an artefact, and is fitted less. */
static void fit(const int16_t *beat_q15, int16_t *error_q15)
{
    static const int16_t orders[3][3] = {{0, 1, 0}, {-1, 0, 1}, {1, -2, 1}};
    const int64_t misfit = fb_dot_wide(error_q15, error_q15, FIT) * SHY_Q4;
    for (int i = 0; i < 3; i++) {
        int16_t shape_q15[FIT];
        int32_t amount_q12;
        fb_correlate(beat_q15 - 1, 1, orders[i], 3, 0, shape_q15, FIT);
        fade(shape_q15, FIT);
        amount_q12 = fb_ratio_q12(16 * fb_dot_wide(error_q15, shape_q15, FIT),
                                  fb_dot_wide(shape_q15, shape_q15, FIT) * RIDGE_Q4 + misfit);
        for (int k = 0; k < FIT; k++) {
            error_q15[k] = fb_sat16(error_q15[k] - fb_round(amount_q12 * shape_q15[k], 12));
        }
    }
}

/* Moves rows [from, to) of the template toward this beat. Errors are clipped at about four times
 * their mean size, so that an artefact or an ectopic beat leaves little trace. */
static void learn_cycle(fb_cycle *cycle, const int16_t *seen_q15, const int16_t *beat_q15, int from,
                        int to, int32_t dither_q12)
{
    int32_t errors = 0, size = 0, limit, step_q12;
    for (int k = from; k < to; k++) {
        errors += fb_abs((int32_t)seen_q15[k] - beat_q15[k]);
    }
    for (int k = FB_BEFORE - HALF_QRS; k <= FB_BEFORE + HALF_QRS; k++) {
        size += fb_abs(beat_q15[k]);
    }
    cycle->beats = (uint16_t)fb_min(cycle->beats + 1, CYCLE_MEMORY);
    limit = cycle->beats <= 2 ? UINT16_MAX : fb_floor(2 * errors + size, 6);
    step_q12 = 4096 / cycle->beats;
    for (int k = from; k < to; k++) {
        int32_t error_q15 = fb_clamp((int32_t)seen_q15[k] - beat_q15[k], -limit, limit);
        int16_t *mean_q15 = cycle->mean_q15 + FB_EDGE + k;
        *mean_q15 = fb_sat16(*mean_q15 + fb_round(error_q15 * step_q12 + dither_q12, 12));
    }
}

/* Removes rows [from, to) of the template from one lead. */
static void subtract_lead(fb_subtraction *subtraction, const fb_scene *scene, int lead,
                          const placing *beat, int from, int to)
{
    fb_cycle *cycle = &cycles_of(subtraction)[lead];
    const int first = beat->row - FB_BEFORE;
    int16_t delayed_q15[FB_CYCLE + 2], x_q15[FB_CYCLE];
    int16_t *beat_q15 = delayed_q15 + 1;
    delay(cycle, beat->late_q8, delayed_q15);
    fb_history_read(scene, lead, first, FB_CYCLE, x_q15);
    learn_cycle(cycle, x_q15, beat_q15, from, to, fb_dither_q12(subtraction->turn));
    fade(beat_q15 + from, to - from);
    for (int k = from; k < to; k++) {
        x_q15[k] = fb_sat16(x_q15[k] - fb_round(beat_q15[k] * beat->scale_q12, 12));
    }
    fit(beat_q15 + FB_BEFORE - HALF_FIT, x_q15 + FB_BEFORE - HALF_FIT);
    for (int k = from; k < to;) {
        const int index = fb_ring_row(scene->history, first + k);
        int16_t *to_q15 = scene->x_q15 + index * scene->leads + lead;
        for (const int end = (int)fb_min(to, k + FB_HISTORY_ROWS - index); k < end; k++) {
            *to_q15 = x_q15[k];
            to_q15 += scene->leads;
        }
    }
}

/* Alignment and learning hold the template to nothing but itself, so it could wander. */
static void hold_still(fb_subtraction *subtraction, int leads, int32_t moved_q8)
{
    const int32_t drift_q8 = subtraction->drift_q8 + fb_round(moved_q8 - subtraction->drift_q8, 3);
    const int step = drift_q8 > 256 ? 1 : drift_q8 < -256 ? -1 : 0;
    subtraction->drift_q8 = (int16_t)(drift_q8 - step * 256);
    for (int c = 0; step != 0 && c < leads; c++) {
        volatile int16_t *mean_q15 = cycles_of(subtraction)[c].mean_q15 + FB_EDGE;
        for (int i = 0; i < FB_CYCLE; i++) {
            const int k = step > 0 ? FB_CYCLE - 1 - i : i;
            mean_q15[k] = mean_q15[k - step];
        }
    }
}

void fb_subtract(fb_subtraction *subtraction, const fb_scene *scene, int32_t ms, int32_t rr_ms)
{
    const int row = (int)fb_round(ms, 2);
    const unsigned lost = lost_near(scene->history, row);
    const int to = (int)fb_clamp(fb_floor(rr_ms, 2), FB_BEFORE + HALF_FIT + 1, FB_CYCLE);
    placing beat;
    int from;
    place(subtraction, scene, row, lost, &beat);
    from = (int)fb_clamp(fb_floor(subtraction->done_ms, 2) - (beat.row - FB_BEFORE), 0,
                         FB_BEFORE - HALF_FIT);
    for (int c = 0; c < scene->leads; c++) {
        if (!(lost >> c & 1u)) {
            subtract_lead(subtraction, scene, c, &beat, from, to);
        }
    }
    fb_history_mirror(scene);
    subtraction->turn++;
    subtraction->done_ms = (int16_t)(FB_SAMPLE_MS * (beat.row - FB_BEFORE + to));
    hold_still(subtraction, scene->leads, 256 * (int32_t)beat.row + beat.late_q8 - 64 * ms);
}
