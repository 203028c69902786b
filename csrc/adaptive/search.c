#include "search.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "whitening.h"

#define TURNS 3
#define PASSES 2
#define RESTING 0
#define LISTENING 1
#define FOLLOWING (LISTENING + TURNS + 1) /* the stages between turn the direction */

#define SEED_SHAPE 1 /* the biphasic one */
#define SEED_LIMIT 8191
#define TURNING_FRAMES 4 /* in one step */
#define REFIT_STEPS 6

static void begin_stage(fb_search *search, fb_track *track, const fb_scene *scene, int stage)
{
    search->stage = (uint8_t)stage;
    fb_clear(search->pull, scene->leads);
    fb_track_start(track, track->heart, (int)fb_min(scene->history->frames - 1, FB_OLDEST - 1));
}

void fb_search_start(fb_search *search, fb_track *track, const fb_scene *scene, int heart)
{
    search->total_q12 = search->loudness_q12 = search->heard = 0;
    track->heart = (uint8_t)heart;
    track->rr_ms = track->levels.spread_q10 = track->levels.clarity_q6 = 0;
    begin_stage(search, track, scene, LISTENING);
}

void fb_search_age(fb_search *search, const fb_history *history)
{
    search->loudest[fb_slot(history, 0)] = FB_FRAME;
}

/* The seed's shape in one lead, at `count` of the heart's steps from `row`. */
static void filter_lead(const fb_scene *scene, int heart, int lead, int row, int count, int16_t *y)
{
    const fb_heart *h = &fb_hearts[heart];
    int16_t x_q15[FB_FRAME + FB_MATERNAL_TAPS];
    fb_history_read(scene, lead, row - h->taps / 2, (count - 1) * h->step + h->taps, x_q15);
    fb_correlate(x_q15, (size_t)h->step, fb_shape_q12(heart, SEED_SHAPE), (size_t)h->taps, 12, y,
                 (size_t)count);
}

static int16_t seed_value(int32_t y)
{
    return (int16_t)fb_clamp(y, -SEED_LIMIT - 1, SEED_LIMIT);
}

/* One instant, whitened; 2^12 is all the noise of three frames. Returns its energy. */
static int32_t whiten_instant(const int16_t *entry, int leads, const int16_t *y, int32_t *white_q12)
{
    const int16_t *matrix = fb_whitening_matrix(entry, leads);
    const unsigned shift = (unsigned)entry[0] - 12;
    int32_t energy_q24 = 0;
    for (int i = 0; i < leads; i++) {
        int32_t sum = 0;
        for (int j = 0; j <= i; j++) {
            sum += (int32_t)*matrix++ * y[j];
        }
        white_q12[i] = seed_value(fb_floor(sum, shift));
        energy_q24 += white_q12[i] * white_q12[i];
    }
    return energy_q24;
}

/* A bit for each row of the frame that lies within a QRS at this time. */
static uint32_t rows_near(int age, int32_t ms)
{
    const int32_t row = fb_round(ms, 2) - fb_first_row(age);
    const int32_t reach = FB_HALF_QRS_MS / FB_SAMPLE_MS;
    return (UINT32_C(1) << fb_clamp(row + reach + 1, 0, FB_FRAME)) -
           (UINT32_C(1) << fb_clamp(row - reach, 0, FB_FRAME));
}

static uint32_t barred_rows(const fb_history *history, int heart, int age, const fb_track *avoided)
{
    uint32_t barred = 0;
    for (int i = 0; heart == FB_FETUS && i < history->maternal_beats; i++) {
        barred |= rows_near(age, history->maternal_ms[i]);
    }
    for (int i = 0; avoided != NULL && i < avoided->count; i++) {
        barred |= rows_near(age, avoided->beats[i].ms);
    }
    return barred;
}

/* Finds the frame's loudest instant. */
static void listen(fb_search *search, const fb_scene *scene, int heart, int age, uint32_t barred)
{
    const int16_t *entry = fb_whitening(scene, heart, age);
    const int leads = scene->leads, step = fb_hearts[heart].step, count = (FB_FRAME - 1) / step + 1;
    int16_t filtered[FB_MAX_LEADS][FB_FRAME], y[FB_MAX_LEADS];
    int32_t white_q12[FB_MAX_LEADS], loudness_q12 = 0;
    uint8_t *loudest = &search->loudest[fb_slot(scene->history, age)];
    for (int c = 0; c < leads; c++) {
        filter_lead(scene, heart, c, fb_first_row(age), count, filtered[c]);
    }
    *loudest = FB_FRAME;
    for (int i = 0; i < count; i++) {
        int32_t energy_q12;
        if (barred >> i * step & 1u) {
            continue;
        }
        for (int c = 0; c < leads; c++) {
            y[c] = seed_value(filtered[c][i]);
        }
        energy_q12 = fb_min(fb_floor(whiten_instant(entry, leads, y, white_q12), 12), INT16_MAX);
        if (energy_q12 > loudness_q12) {
            loudness_q12 = energy_q12;
            *loudest = (uint8_t)(i * step);
        }
        if (energy_q12 > search->loudness_q12) {
            search->loudness_q12 = (int16_t)energy_q12;
            fb_copy(search->direction, y, (size_t)leads);
        }
    }
    search->total_q12 += loudness_q12;
    search->heard = (uint8_t)(search->heard + (loudness_q12 != 0));
}

/* The frame's loudest instant pulls by its squared cosine with the direction, and by how far it is
 * louder than the mean frame's, which is mostly noise. */
static void pull(fb_search *search, const fb_scene *scene, int heart, int age)
{
    const int16_t *entry = fb_whitening(scene, heart, age);
    const int leads = scene->leads, loudest = search->loudest[fb_slot(scene->history, age)];
    int16_t y[FB_MAX_LEADS];
    int32_t own_q12[FB_MAX_LEADS], seed_q12[FB_MAX_LEADS];
    int32_t energy_q24, norm_q24, product_q24 = 0, top = 1, force_q12;
    if (loudest == FB_FRAME) {
        return;
    }
    for (int c = 0; c < leads; c++) {
        filter_lead(scene, heart, c, fb_first_row(age) + loudest, 1, &y[c]);
        y[c] = seed_value(y[c]);
        top = fb_max(top, fb_abs(y[c]));
    }
    energy_q24 = whiten_instant(entry, leads, y, own_q12);
    norm_q24 = whiten_instant(entry, leads, search->direction, seed_q12);
    for (int c = 0; c < leads; c++) {
        product_q24 += own_q12[c] * seed_q12[c];
    }
    if (product_q24 > 0) {
        const int32_t usual_q12 = search->total_q12 / fb_max(search->heard, 1);
        force_q12 = fb_clamp(fb_floor(energy_q24, 12) - usual_q12, 0, 4096);
        force_q12 = fb_floor(force_q12 * fb_ratio_q12((int64_t)product_q24 * product_q24,
                                                      (int64_t)energy_q24 * norm_q24),
                             12);
        for (int c = 0; c < leads; c++) {
            search->pull[c] += force_q12 * y[c] / top;
        }
    }
}

/* The new direction is as large as the old, so that whitening neither clips nor loses it. */
static void turn(fb_search *search, int leads)
{
    int32_t size = 0, pulled = 1;
    for (int c = 0; c < leads; c++) {
        size = fb_max(size, fb_abs(search->direction[c]));
        pulled = fb_max(pulled, fb_abs(search->pull[c]));
    }
    for (int c = 0; c < leads; c++) {
        search->direction[c] = seed_value(search->pull[c] * size / pulled);
    }
}

int fb_search_step(fb_search *search, fb_track *track, const fb_scene *scene,
                   const fb_track *avoided)
{
    const int stage = search->stage, heart = track->heart;
    if (!fb_track_is_due(track)) {
        if (stage == FOLLOWING + PASSES - 1) {
            search->stage = RESTING;
            return 1;
        }
        if (stage >= FOLLOWING) {
            fb_track_refit(track, scene);
        } else if (stage == FOLLOWING - 1) {
            fb_mean_beat_seed(&track->mean, scene->leads, SEED_SHAPE, search->pull);
        } else if (stage != LISTENING) {
            turn(search, scene->leads);
        }
        begin_stage(search, track, scene, stage + 1);
        return stage >= FOLLOWING ? REFIT_STEPS : 1;
    }
    if (stage >= FOLLOWING) {
        fb_track_step(track, scene, 0);
    } else if (stage == LISTENING) {
        const int age = --track->behind;
        listen(search, scene, heart, age, barred_rows(scene->history, heart, age, avoided));
    } else {
        for (int i = 0; i < TURNING_FRAMES && fb_track_is_due(track); i++) {
            pull(search, scene, heart, --track->behind);
        }
    }
    return 1;
}
