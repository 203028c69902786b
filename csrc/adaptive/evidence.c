#include "evidence.h"

#include "../dsp/numeric.h"

#define RIVAL 6         /* the 6th tallest, so that a few artefacts or ectopic beats do not count */
#define SIDE_LOBE_MS 60 /* a peak this near to a beat is part of it */
#define BEAT_Q8 205     /* for a beat in its place, up to the usual number of them */
#define USUAL_BEATS 14
#define CLEAR_Q8 512       /* past this margin over the rival... */
#define TALLEST_Q8 2560    /* ...and up to this one, height counts a quarter */
#define SLOW_CLEAR_Q8 1280 /* the most margin that counts in a slow path */
#define UNDER_Q8 384
#define IN_STEP_MS 20
#define IN_STEP_Q8 205 /* the share lost by the largest group of beats at one maternal phase */
#define COMPANY 3      /* other beats at its phase, for a beat to be in step */
#define JITTER_Q8 10   /* a millisecond, at the usual interval */
#define USUAL_RR_MS 430
#define MOST_JITTER_MS 40 /* a premature beat costs no more than this */
#define SKIP_Q8 512

/* Any noise has a few tall peaks in some rhythm, so a slow path is judged by its margins alone. */
static int32_t worth(int32_t margin_q8, int slow)
{
    if (slow) {
        return fb_floor(7 * fb_min(margin_q8, SLOW_CLEAR_Q8), 3);
    }
    return BEAT_Q8 + fb_min(margin_q8, CLEAR_Q8 + fb_floor(margin_q8 - CLEAR_Q8, 2));
}

static int32_t rival_q8(const fb_peaks *peaks, const fb_beats *path)
{
    int16_t heights[FB_MOST_PEAKS];
    int count = 0;
    int next = 0;
    for (int i = 0; i < peaks->count; i++) {
        const fb_candidate *peak = &peaks->peak[i];
        while (next + 1 < path->count && path->beat[next].ms <= peak->ms - SIDE_LOBE_MS) {
            next++;
        }
        if (!fb_is_under_mother(peak) && fb_abs(peak->ms - path->beat[next].ms) >= SIDE_LOBE_MS) {
            heights[count++] = peak->height;
        }
    }
    return count < RIVAL ? 256 : fb_rank(heights, count, count - RIVAL);
}

static int32_t unevenness_q8(const fb_beats *path)
{
    int32_t cost_q8 = 0;
    int32_t last_ms = path->beat[1].ms - path->beat[0].ms;
    for (int i = 2; i < path->count; i++) {
        int32_t gap_ms = path->beat[i].ms - path->beat[i - 1].ms;
        int32_t beats = 2 * gap_ms >= 5 * last_ms ? 3 : 2 * gap_ms >= 3 * last_ms ? 2 : 1;
        int32_t rr_ms = gap_ms / beats;
        cost_q8 +=
            JITTER_Q8 * fb_min(fb_abs(rr_ms - last_ms) * USUAL_RR_MS / last_ms, MOST_JITTER_MS);
        cost_q8 += SKIP_Q8 * (beats - 1);
        last_ms = rr_ms;
    }
    return cost_q8;
}

void fb_weigh_evidence(const fb_peaks *peaks, fb_beats *path)
{
    int16_t worth_q8[FB_MOST_BEATS];
    int32_t sum_q8 = 0;
    int32_t in_step_q8 = 0;
    int32_t rival;
    int slow = path->count < FB_SLOW_BEATS;
    int under = 0;
    int in_step = 0;
    path->evidence_q8 = 0;
    if (path->count < 3) {
        return;
    }
    rival = rival_q8(peaks, path);
    for (int i = 0; i < path->count; i++) {
        int32_t margin_q8 = fb_clamp(path->beat[i].height - rival, -256, TALLEST_Q8);
        path->beat[i].height = (int16_t)margin_q8;
        worth_q8[i] = (int16_t)(fb_is_under_mother(&path->beat[i]) ? 0 : worth(margin_q8, slow));
        under += fb_is_under_mother(&path->beat[i]);
        sum_q8 += worth_q8[i];
    }
    /* A beat under hers counts for being in its place, if two others vouch for that place. */
    sum_q8 += UNDER_Q8 * fb_min(under, (path->count - under) / 2);
    for (int i = 0; i < path->count; i++) {
        int32_t alike_q8 = 0;
        int alike = 0;
        for (int j = 0; j < path->count; j++) {
            if (j != i && fb_abs(path->beat[i].phase_ms - path->beat[j].phase_ms) <= IN_STEP_MS) {
                alike_q8 += fb_max(worth_q8[j], 0);
                alike++;
            }
        }
        in_step_q8 = fb_max(in_step_q8, alike_q8);
        in_step += alike >= COMPANY;
    }
    sum_q8 -=
        fb_floor(IN_STEP_Q8 * in_step_q8, 8) + fb_floor(unevenness_q8(path) * (slow ? 3 : 2), 1);
    /* Two of her own waves make a path at twice her rate, with nearly every beat in step. */
    sum_q8 = fb_floor(sum_q8, 3 * in_step > 2 * path->count);
    path->evidence_q8 = fb_sat16(sum_q8 - BEAT_Q8 * fb_max(path->count - USUAL_BEATS, 0));
}
