#include "noise.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"

/* No maternal beat is removed from these any more. */
#define SETTLED_FRAMES (FB_WINDOW_FRAMES - 2 * FB_TICK_FRAMES)
#define MEMORY_S 5
#define LOUD_SPAN 10             /* rows that share a loudness: about a fetal QRS */
#define MOST_Q7 4095             /* 32 noise units, so that a span's energy is within 2^30 */
#define FLOOR_Q22 INT32_C(12583) /* 0.003, and 1/128 of the diagonal, keep the inverse tame */
#define BURST 11                 /* ninths of the typical level at which a burst starts */

int16_t fb_in_noise_q7(const fb_noise *noise, int c, int32_t x_q19)
{
    return fb_sat16((int32_t)fb_round64((int64_t)x_q19 * noise->scale_q15[c], 12));
}

int32_t fb_around(const int16_t *levels, int frame, int32_t near, int32_t own)
{
    int32_t sum = own * levels[frame];
    for (int step = 1; step <= 2; step++) {
        sum += (step == 1 ? near : 1) * ((int32_t)levels[fb_max(frame - step, 0)] +
                                         levels[fb_min(frame + step, FB_WINDOW_FRAMES - 1)]);
    }
    return sum;
}

static void measure_lead(const fb_window *window, int c, int16_t *levels, fb_noise *noise)
{
    int32_t typical;
    if (!window->first) {
        fb_copy(levels, levels + FB_TICK_FRAMES, SETTLED_FRAMES);
    }
    for (int frame = window->first ? 0 : SETTLED_FRAMES; frame < FB_WINDOW_FRAMES; frame++) {
        int16_t *x_q15 = window->x_q15 + frame * FB_FRAME * window->leads + c;
        for (int i = 0; (window->lost[frame] >> c & 1) && i < FB_FRAME; i++) {
            x_q15[i * window->leads] = 0;
        }
        levels[frame] = fb_level(x_q15, window->leads);
    }
    typical = fb_typical(levels);
    /* A silent lead is not a quiet one: its part of the template must count for nothing. */
    noise->scale_q15[c] = typical == FB_SILENT ? 1 : 5 * INT32_C(32768) / typical;
    for (int frame = 0; frame < FB_WINDOW_FRAMES; frame++) {
        int32_t level = fb_around(levels, frame, 2, 3);
        int32_t calm_q7 = 128;
        if (levels[frame] == 0) {
            calm_q7 = 0;
        } else if (level > BURST * typical) {
            calm_q7 = 128 * BURST * typical / level;
            calm_q7 = fb_round(calm_q7 * calm_q7, 7);
        }
        noise->calm_q7[frame][c] = (uint8_t)fb_max(calm_q7, 2);
    }
}

/* One second in noise units, lead after lead. A span louder than the noise is turned down to it,
 * so that neither fetal beats nor artefacts shape the covariance. */
static void level_out(const int16_t *x_q15, int leads, const fb_noise *noise, int16_t *y_q7)
{
    for (int start = 0; start < FB_TICK; start += LOUD_SPAN) {
        int32_t energy_q14 = 0;
        for (int c = 0; c < leads; c++) {
            for (int i = start; i < start + LOUD_SPAN; i++) {
                int32_t y = fb_round(x_q15[i * leads + c] * noise->scale_q15[c], 8);
                y = fb_clamp(y, -MOST_Q7, MOST_Q7);
                y_q7[c * FB_TICK + i] = (int16_t)y;
                energy_q14 += y * y;
            }
        }
        if (energy_q14 > INT32_C(16384) * LOUD_SPAN * leads) {
            int32_t gain_q10 =
                INT32_C(131072) / fb_sqrt((uint32_t)(energy_q14 / (LOUD_SPAN * leads)));
            for (int c = 0; c < leads; c++) {
                for (int i = c * FB_TICK + start; i < c * FB_TICK + start + LOUD_SPAN; i++) {
                    y_q7[i] = (int16_t)fb_round(y_q7[i] * gain_q10, 10);
                }
            }
        }
    }
}

/* A second's sums are within about 2^24, since no span is above the noise. */
static void update(fb_covariance *covariance, const fb_window *window, int row, const int16_t *y_q7)
{
    covariance->seconds = fb_min(covariance->seconds + 1, MEMORY_S);
    for (int c = 0; c < window->leads; c++) {
        /* A lost lead counts as noise that the others do not share. */
        int32_t lost_q22 = 0;
        for (int frame = row / FB_FRAME; frame < (row + FB_TICK) / FB_FRAME; frame++) {
            lost_q22 += (window->lost[frame] >> c & 1) * INT32_C(16384) * FB_FRAME;
        }
        for (int lag = 0; lag < FB_LAGS; lag++) {
            for (int d = 0; d < (lag == 0 ? c + 1 : window->leads); d++) {
                int32_t *mean_q22 = &covariance->lagged_q22[lag][c][d];
                int32_t sum_q22 =
                    fb_dot(y_q7 + c * FB_TICK + lag, y_q7 + d * FB_TICK, (size_t)(FB_TICK - lag));
                sum_q22 += lag == 0 && c == d ? lost_q22 : 0;
                *mean_q22 += (sum_q22 - *mean_q22) / covariance->seconds;
            }
        }
    }
}

void fb_measure_noise(fb_covariance *covariance, const fb_window *window, int16_t *scratch,
                      fb_noise *noise)
{
    int leads = window->leads;
    for (int c = 0; c < leads; c++) {
        measure_lead(window, c, covariance->levels[c], noise);
    }
    for (int row = window->first ? 0 : FB_WINDOW - FB_TICK; row < FB_WINDOW; row += FB_TICK) {
        level_out(window->x_q15 + row * leads, leads, noise, scratch);
        update(covariance, window, row, scratch);
    }
    for (int lag = 0; lag < FB_LAGS; lag++) {
        for (int c = 0; c < leads; c++) {
            int32_t row_q22[FB_MOST_TAPS];
            int i = lag * leads + c;
            for (int earlier = 0; earlier <= lag; earlier++) {
                for (int d = 0; d < leads; d++) {
                    row_q22[earlier * leads + d] = covariance->lagged_q22[lag - earlier][c][d];
                }
            }
            row_q22[i] += fb_floor(row_q22[i], 7) + FLOOR_Q22;
            fb_factor_row(noise->factor_q13, i, row_q22);
        }
    }
}
