#include "mother.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

#define REFRACTORY_MS 280 /* under her shortest interval, by what alignment moves */
#define ALIKE_Q12 2048    /* noise reaches about 0.4 */
#define PLAIN_Q12 3072    /* the jolts of a shaken electrode reach about 0.7 */
#define LEAST_BEATS 2

int fb_mother_seen(const fb_mother *mother)
{
    return mother->hers.count >= LEAST_BEATS && mother->likeness_q12 > ALIKE_Q12;
}

void fb_mother_slide(fb_mother *mother)
{
    fb_hers *hers = &mother->hers;
    int kept = 0;
    for (int i = 0; i < hers->count; i++) {
        if (hers->ms[i] > FB_TICK_MS / 2) {
            hers->ms[kept++] = (int16_t)(hers->ms[i] - FB_TICK_MS);
        }
    }
    hers->count = (int16_t)kept;
    mother->cancel.done = (int16_t)fb_max(mother->cancel.done - FB_TICK, -FB_MARGIN);
}

/* Lists the rows of the beats that are new, and one past them. Returns how many are ready. */
static int find(const fb_mother *mother, fb_maternal *maternal, const fb_scene *scene,
                int16_t *rows)
{
    const fb_hers *hers = &mother->hers;
    fb_work *work = scene->work;
    fb_beats path;
    /* A beat that the last two ticks passed over is too late to report. */
    int32_t after_ms = scene->window.first ? -1 : (FB_READY_ROW - 2 * FB_TICK) * FB_SAMPLE_MS;
    int count = 0;
    if (hers->count > 0) {
        after_ms = fb_max(after_ms, hers->ms[hers->count - 1] + REFRACTORY_MS);
    }
    fb_maternal_df(maternal, scene->window.leads, work->scratch.df);
    fb_trace(scene->out, FB_STAGE_MATERNAL_DF, work->scratch.df, FB_ENVELOPE);
    fb_maternal_beats(work->scratch.df, &work->peaks, &work->scratch.ways, &path);
    for (int i = 0; i < path.count; i++) {
        if (path.beat[i].ms > after_ms) {
            rows[count] = (int16_t)fb_round(path.beat[i].ms, 2);
            if (rows[count] >= FB_READY_ROW) {
                return count;
            }
            count++;
        }
    }
    rows[count] = 2 * FB_HISTORY;
    return count;
}

void fb_mother_tick(fb_mother *mother, fb_maternal *maternal, fb_cancel_lead *lead,
                    const fb_scene *scene)
{
    const fb_window *window = &scene->window;
    fb_hers *hers = &mother->hers;
    int16_t rows[FB_MOST_BEATS];
    int count = find(mother, maternal, scene, rows);
    if (window->first && count > 0) {
        mother->cancel.done = -FB_MARGIN;
        fb_cancel_start(lead, maternal, window, rows, count);
    }
    for (int i = 0; i < count; i++) {
        int32_t ms = fb_cancel_beat(&mother->cancel, lead, maternal, window, rows[i], rows[i + 1]);
        int32_t likeness_q12 = mother->cancel.likeness_q12;
        if (hers->count == FB_MOST_BEATS) {
            fb_copy(hers->ms, hers->ms + 1, (size_t)--hers->count);
        }
        hers->ms[hers->count++] = (int16_t)ms;
        mother->likeness_q12 =
            (int16_t)(window->first && i == 0
                          ? likeness_q12
                          : mother->likeness_q12 +
                                fb_round(likeness_q12 - mother->likeness_q12, 2));
        /* An ectopic beat is unlike the others, but it is hers if they are. */
        if (fb_max(likeness_q12, mother->likeness_q12) > ALIKE_Q12) {
            fb_rate_beat(&mother->rate, scene->out,
                         ms + mother->cancel.centre_ms + FB_CENTRE_ZERO_MS,
                         fb_round(100 * likeness_q12, 12), 1);
        }
    }
    hers->plain = mother->likeness_q12 > PLAIN_Q12 && mother->rate.shown_rr_ms != 0;
    hers->sharp_q12 = mother->cancel.sharp_q12;
    for (int c = 0; c < window->leads; c++) {
        hers->height_q15[c] = fb_sat16(fb_floor(fb_cancel_height_q19(&lead[c]), 4));
    }
    fb_rate_settle(&mother->rate, scene->out,
                   fb_min((FB_READY_ROW - FB_HISTORY) * FB_SAMPLE_MS, scene->out->last_ms));
}
