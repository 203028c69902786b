#include "maternal.h"

#include "../dsp/numeric.h"

#define STRETCHES 5             /* of 1.3 s: most hold a beat, even at 40 bpm */
#define SPAN 10                 /* 200 ms: fits between beats, even at 160 bpm */
#define LEAST_LIKENESS_Q12 1024 /* so that a lead can win its weight back */
#define SMOOTH_Q8 96            /* a third, and an eighth more for the height lost */
#define MOST_CONTRAST_Q4 160    /* past 10, one lead is as good as another */
#define BEAT_LEVEL_Q10 563      /* a peak pays from 0.55 of a usual beat */

/* 40 to 187 bpm. Loose, so that ectopic beats are taken too. */
static const fb_rhythm maternal_rhythm = {.shortest_ms = 320,
                                          .longest_ms = 1600,
                                          .stiffness = 5,
                                          .jump_q6 = 102,
                                          .skip_q6 = 64,
                                          .break_q6 = 256,
                                          .brisk_ms = 0};

void fb_maternal_frame(fb_maternal *lead, const int16_t *x_q15, int stride, int index)
{
    int16_t *envelope = lead->envelope + index * (FB_FRAME / FB_ENVELOPE_STEP);
    for (int i = 0; i < FB_FRAME / FB_ENVELOPE_STEP; i++) {
        int32_t sum = 0;
        int32_t falling = 0;
        int16_t rectified;
        for (int k = 0; k < FB_ENVELOPE_STEP; k++) {
            sum += x_q15[(i * FB_ENVELOPE_STEP + k) * stride];
            falling += sum;
        }
        /* The triangle's weights sum to 25, so three of these fit 16 bits. */
        rectified = (int16_t)fb_round(fb_abs(lead->rising + falling), 7);
        lead->rising = FB_ENVELOPE_STEP * sum - falling;
        envelope[i] = (int16_t)(rectified + lead->rectified[0] + lead->rectified[1]);
        lead->rectified[1] = lead->rectified[0];
        lead->rectified[0] = rectified;
    }
}

static int32_t beat_height(const int16_t *envelope)
{
    int16_t tallest[STRETCHES];
    for (int i = 0; i < STRETCHES; i++) {
        int32_t top = 0;
        for (int k = 0; k < FB_ENVELOPE / STRETCHES; k++) {
            top = fb_max(top, *envelope++);
        }
        tallest[i] = (int16_t)top;
    }
    return fb_rank(tallest, STRETCHES, STRETCHES / 2) + 1;
}

static int32_t noise_floor(const int16_t *envelope)
{
    int16_t means[FB_ENVELOPE / SPAN];
    for (int i = 0; i < FB_ENVELOPE / SPAN; i++) {
        int32_t sum = 0;
        for (int k = 0; k < SPAN; k++) {
            sum += *envelope++;
        }
        means[i] = (int16_t)fb_round(sum * (1024 / SPAN), 10);
    }
    return fb_rank(means, FB_ENVELOPE / SPAN, FB_ENVELOPE / SPAN / 3) + 2;
}

void fb_maternal_df(fb_maternal *lead, int leads, int16_t *df_q10)
{
    int32_t height[FB_ADAPTIVE_LEADS];
    int32_t merit[FB_ADAPTIVE_LEADS];
    int32_t total = 1;
    for (int c = 0; c < leads; c++) {
        height[c] = beat_height(lead[c].envelope);
        merit[c] = fb_min(16 * height[c] / noise_floor(lead[c].envelope), MOST_CONTRAST_Q4);
        merit[c] = fb_floor(merit[c] * (lead[c].likeness_q12 + LEAST_LIKENESS_Q12), 12);
        merit[c] *= merit[c];
        total += merit[c];
    }
    for (int c = 0; c < leads; c++) {
        int32_t weight_q8 = 256 * merit[c] / total;
        int32_t scale_q24 = weight_q8 * 65536 / height[c];
        int32_t limit = height[c] + fb_floor(height[c], 2);
        lead[c].weight_q8 = (int16_t)weight_q8;
        for (int i = 0; i < FB_ENVELOPE; i++) {
            int32_t part_q10 = fb_floor(fb_min(lead[c].envelope[i], limit) * scale_q24, 14);
            df_q10[i] = (int16_t)(c == 0 ? part_q10 : df_q10[i] + part_q10);
        }
    }
    /* A second average joins the humps of a biphasic QRS. */
    for (int i = 0; i < FB_ENVELOPE - 2; i++) {
        df_q10[i] =
            (int16_t)fb_floor(((int32_t)df_q10[i] + df_q10[i + 1] + df_q10[i + 2]) * SMOOTH_Q8, 8);
    }
}

void fb_maternal_beats(const int16_t *df_q10, fb_peaks *peaks, fb_ways *ways, fb_beats *path)
{
    fb_find_peaks(df_q10, FB_ENVELOPE, BEAT_LEVEL_Q10 / 2, peaks);
    for (int i = 0; i < peaks->count; i++) {
        fb_candidate *peak = &peaks->peak[i];
        peak->ms = (int16_t)(peak->ms * FB_ENVELOPE_STEP);
        peak->gain_q6 = (int16_t)fb_floor(3 * (peak->height - BEAT_LEVEL_Q10), 2);
        peak->phase_ms = 0;
    }
    fb_best_path(peaks, &maternal_rhythm, ways, path);
}
