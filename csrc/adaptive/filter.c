#include "filter.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

#define TAP_BITS 11  /* 20 taps of 2^11 on samples of 2^15 fit 31 bits */
#define BEAT_BITS 11 /* of a beat at the filter's output */
#define LOUD 11      /* the local noise counts from 1.1 times the typical one */

void fb_whiten(const fb_noise *noise, int leads, const int32_t *template_q19, int32_t *white_q7)
{
    for (int i = 0; i < FB_LAGS * leads; i += leads) {
        for (int c = 0; c < leads; c++) {
            white_q7[i + c] = fb_in_noise_q7(noise, c, template_q19[i + c]);
        }
    }
    fb_solve_lower(noise->factor_q13, FB_LAGS * leads, white_q7);
}

/* The inverse covariance times the template, at any scale. */
static void design(const fb_noise *noise, int leads, const int32_t *template_q19, int16_t *taps)
{
    int n = FB_LAGS * leads;
    int32_t v[FB_MOST_TAPS];
    int64_t wide[FB_MOST_TAPS];
    wide[0] = 0;
    fb_whiten(noise, leads, template_q19, v);
    for (int i = 0; i < n; i++) {
        wide[i] = v[i];
    }
    /* cppcheck-suppress uninitvar ; there is at least one lead */
    (void)fb_normalise(wide, n, TAP_BITS, taps);
    for (int i = 0; i < n; i++) {
        v[i] = taps[i];
    }
    fb_solve_upper(noise->factor_q13, n, v);
    for (int i = 0; i < n; i += leads) {
        for (int c = 0; c < leads; c++) {
            wide[i + c] = (int64_t)v[i + c] * noise->scale_q15[c];
        }
    }
    (void)fb_normalise(wide, n, TAP_BITS, taps);
}

/* Filters one frame with each lead turned down by its calm. Returns the factor, 1 to 64, that
 * makes up for what the beat loses by that. */
static int32_t filter_frame(const int16_t *x_q15, int leads, const int16_t *taps,
                            const uint8_t *calm_q7, const int16_t *share, unsigned shift,
                            int16_t *y)
{
    int16_t turned[FB_MOST_TAPS];
    int32_t whole = 1;
    int32_t kept_q7 = 128;
    for (int c = 0; c < leads; c++) {
        whole += share[c];
        kept_q7 += (int32_t)share[c] * calm_q7[c];
        for (int i = c; i < FB_LAGS * leads; i += leads) {
            turned[i] = (int16_t)fb_round((int32_t)taps[i] * calm_q7[c], 7);
        }
    }
    /* cppcheck-suppress uninitvar ; there is at least one lead */
    fb_correlate(x_q15 - FB_LAGS / 2 * leads, (size_t)leads, turned, (size_t)(FB_LAGS * leads),
                 shift, y, FB_FRAME);
    return whole * 32768 / kept_q7;
}

void fb_fetal_df(const fb_window *window, const fb_noise *noise, const int32_t *template_q19,
                 int16_t *df_q8, int16_t *expected_q8, const fb_output *out)
{
    int leads = window->leads;
    int16_t taps[FB_MOST_TAPS];
    int16_t levels[FB_WINDOW_FRAMES];
    int16_t *boost_q8 = expected_q8;
    int16_t share[FB_ADAPTIVE_LEADS];
    int64_t wide[FB_ADAPTIVE_LEADS];
    wide[0] = 0;
    int64_t beat_q4 = 0;
    int32_t beat;
    int32_t typical;
    unsigned shift;
    design(noise, leads, template_q19, taps);
    fb_trace(out, FB_STAGE_WEIGHTS, taps, (size_t)(FB_LAGS * leads));
    for (int c = 0; c < leads; c++) {
        wide[c] = 0;
        for (int i = c; i < FB_LAGS * leads; i += leads) {
            int32_t part_q4 = taps[i] * template_q19[i];
            beat_q4 += part_q4;
            wide[c] += fb_abs(part_q4);
        }
    }
    /* cppcheck-suppress uninitvar ; there is at least one lead */
    (void)fb_normalise(wide, leads, 12, share);
    beat_q4 = beat_q4 < 0 ? 0 : beat_q4;
    shift = fb_bits((uint64_t)beat_q4 >> (4 + BEAT_BITS));
    beat = (int32_t)fb_floor64(beat_q4, 4 + shift);
    for (int frame = 0; frame < FB_WINDOW_FRAMES; frame++) {
        int16_t *y = df_q8 + frame * FB_FRAME;
        boost_q8[frame] = (int16_t)filter_frame(window->x_q15 + frame * FB_FRAME * leads, leads,
                                                taps, noise->calm_q7[frame], share, shift, y);
        levels[frame] = fb_sat16(fb_round((int32_t)fb_level(y, 1) * boost_q8[frame], 8));
    }
    typical = fb_typical(levels);
    for (int frame = 0; frame < FB_WINDOW_FRAMES; frame++) {
        int16_t *y = df_q8 + frame * FB_FRAME;
        int32_t level =
            fb_max(typical, fb_floor(fb_around(levels, frame, 1, 1) * (2048 / LOUD), 10));
        int32_t scale_q16 = fb_sat16(INT32_C(5) * 256 * boost_q8[frame] / level);
        expected_q8[frame] = fb_sat16(5 * 256 * beat / level);
        for (int i = 0; i < FB_FRAME; i++) {
            y[i] = fb_sat16(fb_floor(y[i] * scale_q16, 8));
        }
    }
    fb_trace(out, FB_STAGE_FETAL_DF, df_q8, FB_WINDOW);
}
