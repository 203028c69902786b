#include "track.h"

#include "../stream/rate.h"

/* The mother's residue lies under her QRS, or keeps step with her. The first limits a peak's gain.
 * The second costs the track evidence, but must not bend the path, as a fetus may do it too. */
#define UNDER_MOTHER_Q4 52
#define IN_STEP_MS 22
#define IN_STEP_TOLL_Q4 32

/* In a new template a beat counts by its gain, so that noise between beats does not dilute it. */
#define LEAST_SHARE_Q4 (-8)
#define SAME_BEAT_MS 40
#define COMPARED_BEATS 8

void fb_track_start(fb_track *track, int heart, int age)
{
    for (int i = 0; i < FB_SPANS; i++) {
        track->evidence_q8[i] = 0;
    }
    for (int i = 0; i < FB_PHASES; i++) {
        track->phases_ms[i] = FB_NO_PHASE;
    }
    track->path.count = track->path.empty_q4 = track->in_step_q8 = 0;
    track->count = track->tested = 0;
    track->behind = (uint8_t)(age + 1);
    track->heart = (uint8_t)heart;
}

void fb_track_age(fb_track *track)
{
    if (track->behind != 0) {
        track->behind = (uint8_t)fb_min(track->behind + 1, FB_OLDEST + 1);
        for (int i = 0; i < track->count; i++) {
            track->beats[i].ms = (int16_t)fb_aged(track->beats[i].ms);
        }
    }
}

static int32_t phase_of(const fb_track *track, const fb_scene *scene, int32_t ms)
{
    return track->heart == FB_FETUS ? fb_maternal_phase(scene->history, ms) : FB_NO_PHASE;
}

static void add_beat(fb_track *track, const fb_scene *scene, const fb_beat *beat, int32_t ms)
{
    int32_t phase_ms = phase_of(track, scene, ms), carried_ms = phase_ms, repeated = 0;
    if (track->count == FB_TRACK_BEATS) {
        track->count--;
        for (int i = 0; i < track->count; i++) {
            fb_copy_beat(&track->beats[i], &track->beats[i + 1]);
        }
    }
    fb_copy_beat(&track->beats[track->count], beat);
    track->beats[track->count++].ms = (int16_t)ms;
    for (int i = 0; i < FB_PHASES; i++) {
        int32_t older_ms = track->phases_ms[i];
        repeated |= phase_ms != FB_NO_PHASE && fb_abs(phase_ms - older_ms) <= IN_STEP_MS;
        track->phases_ms[i] = (int16_t)carried_ms;
        carried_ms = older_ms;
    }
    for (int i = 0; i < FB_SPANS; i++) {
        track->evidence_q8[i] -=
            16 * (fb_hearts[track->heart].toll_q4 + repeated * IN_STEP_TOLL_Q4);
    }
    track->in_step_q8 =
        (int16_t)(track->in_step_q8 + fb_floor(256 * repeated - track->in_step_q8, 3));
}

/* Makes the best path's beats final, up to lag_ms before its end. */
static void commit(fb_track *track, const fb_scene *scene, int32_t lag_ms, int learning)
{
    const fb_hypothesis *best = &track->path.hypotheses[track->path.best];
    const int32_t end_ms = -FB_FRAME_MS * (int32_t)track->behind;
    int32_t ms = end_ms + best->ms;
    int i = 0;
    track->ahead_q3 = 0;
    if (track->path.count == 0) {
        return;
    }
    for (; i + 1 < FB_RECENT && best->recent[i].ms != 0; i++) {
        ms -= best->recent[i].ms;
    }
    for (; i >= 0 && ms < end_ms - lag_ms; i--, ms += i < 0 ? 0 : best->recent[i].ms) {
        if (track->count == 0 ||
            ms >= track->beats[track->count - 1].ms + fb_hearts[track->heart].shortest_ms) {
            add_beat(track, scene, &best->recent[i], ms);
            if (learning) {
                fb_mean_beat_learn(&track->mean, scene, track->heart, ms, 16);
                fb_mean_beat_describe(&track->mean, scene->leads, track->heart);
            }
        }
    }
    for (; i >= 0; i--) {
        track->ahead_q3 = (int16_t)fb_max(track->ahead_q3, best->recent[i].gain_q3);
    }
}

/* Returns what the path's score gained by the frame of this age. */
static int32_t extend_path(fb_track *track, const fb_scene *scene, int age)
{
    const fb_heart *heart = &fb_hearts[track->heart];
    fb_match peaks[FB_MOST_PEAKS];
    const int count =
        fb_matched_filter(&track->mean, &track->levels, scene, track->heart, age, peaks);
    fb_path_advance(&track->path, heart);
    for (int i = 0; i < count; i++) {
        const int32_t phase_ms = phase_of(track, scene, peaks[i].ms - FB_FRAME_MS * age);
        const int32_t gain_q4 = fb_abs(phase_ms) < FB_HALF_QRS_MS
                                    ? fb_min(peaks[i].gain_q4, UNDER_MOTHER_Q4)
                                    : peaks[i].gain_q4;
        fb_path_extend(&track->path, heart, peaks[i].ms, gain_q4);
    }
    return fb_path_settle(&track->path);
}

void fb_track_step(fb_track *track, const fb_scene *scene, int learning)
{
    static const int16_t leaks_q10[FB_SPANS] = {85, 26, 6};
    const int age = --track->behind, silent = fb_is_silent(scene->history, age);
    const int32_t gained_q4 = extend_path(track, scene, age);
    const fb_hypothesis *best = &track->path.hypotheses[track->path.best];
    for (int i = 0; i < FB_SPANS; i++) {
        int32_t *evidence_q8 = &track->evidence_q8[i];
        *evidence_q8 += (silent ? 0 : 16 * gained_q4) - fb_round(*evidence_q8 * leaks_q10[i], 10);
    }
    if (track->path.count != 0 && best->rr_ms != 0 && best->former_rr_ms == 0) {
        track->rr_ms = best->rr_ms;
    }
    /* In silence there is nothing to wait for. */
    commit(track, scene, silent ? 0 : fb_hearts[track->heart].lag_ms, learning);
    track->tested = (uint8_t)fb_min(track->tested + learning, UINT8_MAX);
}

void fb_track_refit(fb_track *track, const fb_scene *scene)
{
    commit(track, scene, 0, 0);
    fb_mean_beat_forget(&track->mean, scene->leads);
    for (int i = 0; i < track->count; i++) {
        fb_mean_beat_learn(&track->mean, scene, track->heart, track->beats[i].ms,
                           fb_clamp(LEAST_SHARE_Q4 + fb_floor(track->beats[i].gain_q3, 1), 1, 16));
    }
    fb_mean_beat_describe(&track->mean, scene->leads, track->heart);
}

int fb_same_beats(const fb_track *a, const fb_track *b)
{
    const int compared = (int)fb_min(a->count, COMPARED_BEATS);
    int j = b->count - 1, shared = 0;
    for (int i = a->count - 1; i >= a->count - compared; i--) {
        while (j >= 0 && b->beats[j].ms > a->beats[i].ms + SAME_BEAT_MS) {
            j--;
        }
        shared += j >= 0 && b->beats[j].ms >= a->beats[i].ms - SAME_BEAT_MS;
    }
    return 2 * shared > compared + 1;
}
