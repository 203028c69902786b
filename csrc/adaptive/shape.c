#include "shape.h"

#include "../dsp/numeric.h"

#define WIDTH_ROWS 25 /* 100 ms */

/* From `reach` rows before the beats to as many after. Weights are at most 64, so 16 times a sum
 * over FB_MOST_BEATS fits 30 bits. */
static void mean_rows(const fb_window *window, const fb_noise *noise, const fb_beats *path,
                      int reach, int32_t *mean_q19)
{
    int rows = 2 * reach + 1;
    int leads = window->leads;
    for (int c = 0; c < leads; c++) {
        int32_t total = 0;
        for (int i = c; i < rows * leads; i += leads) {
            mean_q19[i] = 0;
        }
        for (int b = 0; b < path->count; b++) {
            int row = (int)fb_round(path->beat[b].ms, 2);
            int32_t weight = fb_round(noise->calm_q7[row / FB_FRAME][c],
                                      fb_is_under_mother(&path->beat[b]) ? 3 : 1);
            const int16_t *x_q15 = window->x_q15 + (row - reach) * leads;
            total += weight;
            for (int i = c; i < rows * leads; i += leads) {
                mean_q19[i] += weight * x_q15[i];
            }
        }
        for (int i = c; i < rows * leads; i += leads) {
            mean_q19[i] = 16 * mean_q19[i] / fb_max(total, 1);
        }
    }
}

int fb_mean_beat(const fb_window *window, const fb_noise *noise, const fb_beats *path, int reach,
                 int32_t *template_q19)
{
    int leads = window->leads;
    int32_t mean_q19[(FB_LAGS + 2 * FB_MOST_REACH) * FB_ADAPTIVE_LEADS];
    int64_t most = -1;
    int best = 0;
    mean_rows(window, noise, path, reach + FB_LAGS / 2, mean_q19);
    for (int from = 0; from <= 2 * reach; from++) {
        int32_t *white_q7 = template_q19;
        int64_t energy = 0;
        fb_whiten(noise, leads, mean_q19 + from * leads, white_q7);
        for (int i = 0; i < FB_LAGS * leads; i++) {
            energy += (int64_t)white_q7[i] * white_q7[i];
        }
        energy += from == reach ? fb_floor64(energy, 1) : 0; /* a move is a step in the RR series */
        if (energy > most) {
            most = energy;
            best = from;
        }
    }
    /* volatile, or the compiler would call memcpy. */
    for (int i = 0; i < FB_LAGS * leads; i++) {
        ((volatile int32_t *)template_q19)[i] = mean_q19[best * leads + i];
    }
    return best != reach;
}

void fb_measure_shape(const fb_window *window, const fb_noise *noise, const fb_hers *mother,
                      const fb_beats *path, fb_shape *shape)
{
    int32_t mean_q19[WIDTH_ROWS * FB_ADAPTIVE_LEADS];
    int64_t beat = 0;
    int64_t slope = 0;
    int64_t moment = 0;
    int32_t tallest_q7 = 0;
    int32_t hers_q7 = 0;
    mean_rows(window, noise, path, WIDTH_ROWS / 2, mean_q19);
    for (int c = 0; c < window->leads; c++) {
        int32_t last_q7 = 0;
        int32_t top_q7 = 0;
        for (int k = 0; k < WIDTH_ROWS; k++) {
            int32_t y_q7 = fb_in_noise_q7(noise, c, mean_q19[k * window->leads + c]);
            int32_t step_q7 = k == 0 ? 0 : fb_sat16(y_q7 - last_q7);
            beat += y_q7 * y_q7;
            slope += step_q7 * step_q7;
            moment += (int64_t)(y_q7 * y_q7) * (k - WIDTH_ROWS / 2);
            top_q7 = fb_max(top_q7, fb_abs(y_q7));
            last_q7 = y_q7;
        }
        if (top_q7 > tallest_q7) {
            tallest_q7 = top_q7;
            hers_q7 = fb_in_noise_q7(noise, c, (int32_t)mother->height_q15[c] * 16);
        }
    }
    shape->centre_q4 = fb_round(fb_ratio_q12(moment, beat), 6);
    shape->large = tallest_q7 > 2 * hers_q7;
    shape->sharp_q12 = fb_ratio_q12(slope, beat);
}
