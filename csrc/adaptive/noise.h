/* What is left when the mother is gone, as noise: each lead's level, its bursts, and the
 * covariance over leads and lags. "Noise units" are a lead's own standard deviation. */
#ifndef FB_NOISE_H
#define FB_NOISE_H

#include "../dsp/solve.h"
#include "window.h"

#define FB_MOST_TAPS (FB_LAGS * FB_ADAPTIVE_LEADS)

/* Kept from tick to tick. The products are a mean over about 5 s, in noise units. */
typedef struct {
    int32_t lagged_q22[FB_LAGS][FB_ADAPTIVE_LEADS][FB_ADAPTIVE_LEADS];
    int32_t seconds;
    int16_t levels[FB_ADAPTIVE_LEADS][FB_WINDOW_FRAMES]; /* fb_level of each frame */
} fb_covariance;

/* Made anew at each tick. */
typedef struct {
    int32_t scale_q15[FB_ADAPTIVE_LEADS]; /* from a sample to noise units; at most 1 */
    /* 1 / the local variance in noise units, from 1/64 to 1: a burst in one lead mutes it alone. */
    uint8_t calm_q7[FB_WINDOW_FRAMES][FB_ADAPTIVE_LEADS];
    int16_t factor_q13[FB_TRIANGLE(FB_MOST_TAPS)]; /* of the covariance; lag by lag, leads within */
} fb_noise;

/* Also silences the window's lost frames. `scratch` has FB_TICK values for each lead. */
void fb_measure_noise(fb_covariance *covariance, const fb_window *window, int16_t *scratch,
                      fb_noise *noise);

/* A value of lead c in noise units, saturated. */
int16_t fb_in_noise_q7(const fb_noise *noise, int c, int32_t x_q19);

/* The sum of five levels around a frame, with these weights on its neighbours and itself. */
int32_t fb_around(const int16_t *levels, int frame, int32_t near, int32_t own);

#endif
