#include "follow.h"

#include "../dsp/numeric.h"
#include "evidence.h"

#define LEAST_PEAK_Q8 256        /* heights are in units of the noise */
#define GUESSED_HEIGHT_Q8 1024   /* about the faintest that a search can find */
#define NO_MOTHER_MS 2000        /* a phase that is under no beat */
#define TAILS_Q12 INT32_C(24576) /* Student's t with 6 degrees of freedom */
#define SPREAD_Q8 40             /* 6 x the variance of a beat's height, as a share of its square */

/* 46 to 254 bpm; from beat to beat the interval usually changes by under 3 %. */
static const fb_rhythm fetal_rhythm = {.shortest_ms = 236,
                                       .longest_ms = 1300,
                                       .stiffness = 36,
                                       .jump_q6 = 384,
                                       .skip_q6 = 128,
                                       .break_q6 = 512,
                                       .brisk_ms = 380};

/* The log-likelihood ratio of a beat of the expected height against noise, both heavy-tailed:
 *   3.5 ln((6 + z^2) / (6 v + (z - a)^2)) + 3 ln v,  where v = 1 + (0.16 a)^2.
 * So an artefact far taller than a beat earns less than a beat does. */
static int32_t gain_q6(int32_t height_q8, int32_t expected_q8)
{
    int32_t z_q6 = fb_floor(height_q8, 2);
    int32_t a_q6 = fb_floor(expected_q8, 2);
    int32_t spread_q12 = TAILS_Q12 + fb_floor(a_q6 * a_q6, 8) * SPREAD_Q8;
    int32_t odds_q8 = fb_log2_q8(TAILS_Q12 + z_q6 * z_q6) -
                      fb_log2_q8(spread_q12 + (z_q6 - a_q6) * (z_q6 - a_q6));
    int32_t width_q8 = fb_log2_q8(spread_q12) - fb_log2_q8(TAILS_Q12);
    /* A faint beat needs help to keep the path going; beside strong beats a faint peak is noise.
     * So: 0.7 up to an expected height of 3.3, falling to -1 at 8.7. */
    int32_t prior_q6 = fb_clamp(110 - fb_floor(5 * a_q6, 4), -64, 45);
    return fb_clamp(fb_round(155 * odds_q8 + 133 * width_q8, 8) + prior_q6, -1024, 1024);
}

static void weigh(fb_peaks *peaks, const int16_t *expected_q8, const fb_hers *mother, int guess)
{
    int nearest = 0;
    for (int i = 0; i < peaks->count; i++) {
        fb_candidate *peak = &peaks->peak[i];
        int32_t expected = guess ? GUESSED_HEIGHT_Q8 : expected_q8[peak->ms / FB_FRAME_MS];
        int32_t gain;
        while (nearest + 1 < mother->count &&
               2 * peak->ms > mother->ms[nearest] + mother->ms[nearest + 1]) {
            nearest++;
        }
        peak->phase_ms =
            (int16_t)(peak->ms - (mother->count ? mother->ms[nearest] : -NO_MOTHER_MS));
        gain = gain_q6(peak->height, expected);
        if (fb_is_under_mother(peak)) {
            /* Removing her may have taken half of the beat; and a guess is drawn to her residue. */
            gain = guess ? fb_min(gain, fb_floor(gain, 2))
                         : fb_max(gain, gain_q6(peak->height, fb_floor(expected, 1)));
        }
        peak->gain_q6 = (int16_t)gain;
    }
}

void fb_follow(const fb_scene *scene, const int32_t *template_q19, int guess, fb_beats *path)
{
    fb_work *work = scene->work;
    int16_t expected_q8[FB_WINDOW_FRAMES];
    fb_fetal_df(&scene->window, &work->noise, template_q19, work->scratch.df, expected_q8,
                scene->out);
    fb_find_peaks(work->scratch.df, FB_WINDOW, LEAST_PEAK_Q8, &work->peaks);
    weigh(&work->peaks, expected_q8, scene->mother, guess);
    fb_best_path(&work->peaks, &fetal_rhythm, &work->scratch.ways, path);
    fb_weigh_evidence(&work->peaks, path);
    fb_trace(scene->out, FB_STAGE_PATH, &path->count, 1);
    fb_trace(scene->out, FB_STAGE_PATH, &path->evidence_q8, 1);
    for (int i = 0; i < path->count; i++) {
        fb_trace(scene->out, FB_STAGE_PATH, &path->beat[i].ms, 1);
    }
}
