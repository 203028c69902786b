#include "search.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "shape.h"

#define AXES 2            /* one may be the mother's residue */
#define PROMISING_Q8 2048 /* evidence that is worth a second round... */
#define AMPLE_Q8 5120     /* ...and that needs none */
#define ROUNDS 12         /* of the power method */
#define AXIS_BITS 12
#define QUIET_Q7 1280 /* an instant under about 3 noise units counts for little */
#define MOST_HALF_Q19 INT32_C(262136)

/* Rows of taps that whiten the leads, to Q5 after the shift that is returned. */
static unsigned whitening(const fb_noise *noise, int leads, int16_t *taps)
{
    int64_t wide[FB_ADAPTIVE_LEADS * FB_ADAPTIVE_LEADS];
    wide[0] = 0; /* for compilers that fear there may be no leads */
    for (int c = 0; c < leads; c++) {
        int32_t column_q10[FB_ADAPTIVE_LEADS];
        for (int d = 0; d < leads; d++) {
            column_q10[d] = c == d ? 1024 : 0;
        }
        fb_solve_lower(noise->factor_q13, leads, column_q10);
        for (int d = 0; d < leads; d++) {
            wide[d * leads + c] = (int64_t)column_q10[d] * noise->scale_q15[c];
        }
    }
    return (unsigned)fb_clamp(20 - fb_normalise(wide, leads * leads, 13, taps), 0, 30);
}

/* A frame's loudest whitened instant, at a length of up to 724. A lead in a burst is first
 * brought down to its usual noise. */
static void loudest(const int16_t *x_q15, int leads, const int16_t *taps, unsigned shift,
                    const uint8_t *calm_q7, int32_t *direction)
{
    int16_t turned[FB_ADAPTIVE_LEADS][FB_ADAPTIVE_LEADS];
    int16_t white_q5[FB_ADAPTIVE_LEADS][FB_FRAME];
    int32_t most_q7 = -1;
    int32_t length;
    int best = 0;
    for (int d = 0; d < leads; d++) {
        int32_t gain_q7 = calm_q7[d] == 128 ? 128 : fb_sqrt(128u * calm_q7[d]);
        for (int c = 0; c < leads; c++) {
            turned[c][d] = (int16_t)fb_round(taps[c * leads + d] * gain_q7, 7);
        }
    }
    for (int c = 0; c < leads; c++) {
        fb_correlate(x_q15, (size_t)leads, turned[c], (size_t)leads, shift, white_q5[c], FB_FRAME);
    }
    for (int i = 0; i < FB_FRAME; i++) {
        int32_t energy_q7 = 0;
        for (int c = 0; c < leads; c++) {
            energy_q7 += fb_floor((int32_t)white_q5[c][i] * white_q5[c][i], 3);
        }
        if (energy_q7 > most_q7) {
            most_q7 = energy_q7;
            best = i;
        }
    }
    length = fb_sqrt((uint32_t)(most_q7 + QUIET_Q7));
    for (int c = 0; c < leads; c++) {
        direction[c] = (int32_t)white_q5[c][best] * 256 / length;
    }
}

/* Sums the frames' loudest instants, and their products with themselves. */
static void loud_directions(const fb_window *window, const fb_noise *noise, int16_t *matrix,
                            int32_t *sum)
{
    int leads = window->leads;
    int64_t wide[FB_ADAPTIVE_LEADS * FB_ADAPTIVE_LEADS];
    int16_t taps[FB_ADAPTIVE_LEADS * FB_ADAPTIVE_LEADS];
    unsigned shift = whitening(noise, leads, taps);
    wide[0] = 0; /* for compilers that fear there may be no leads */
    for (int frame = 0; frame < FB_WINDOW_FRAMES; frame++) {
        int32_t direction[FB_ADAPTIVE_LEADS];
        loudest(window->x_q15 + frame * FB_FRAME * leads, leads, taps, shift, noise->calm_q7[frame],
                direction);
        for (int c = 0; c < leads; c++) {
            sum[c] = (frame == 0 ? 0 : sum[c]) + direction[c];
            for (int d = 0; d < leads; d++) {
                int64_t *product = &wide[c * leads + d];
                *product = (frame == 0 ? 0 : *product) + direction[c] * direction[d];
            }
        }
    }
    (void)fb_normalise(wide, leads * leads, AXIS_BITS, matrix);
}

/* Finds the matrix's principal axis by the power method, and takes it out of the matrix. */
static void take_axis(int16_t *matrix, int leads, int16_t *axis)
{
    int64_t wide[FB_ADAPTIVE_LEADS];
    int32_t length;
    int start = 0;
    for (int c = 1; c < leads; c++) {
        start = matrix[c * leads + c] > matrix[start * leads + start] ? c : start;
    }
    for (int c = 0; c < leads; c++) {
        axis[c] = c == start;
    }
    for (int round = 0; round <= ROUNDS; round++) {
        for (int c = 0; c < leads; c++) {
            wide[c] = fb_dot(matrix + c * leads, axis, (size_t)leads);
        }
        if (round < ROUNDS) {
            (void)fb_normalise(wide, leads, AXIS_BITS, axis);
        }
    }
    length = fb_dot(axis, axis, (size_t)leads);
    for (int c = 0; c < leads; c++) {
        int32_t along = (int32_t)wide[c] / (fb_floor(length, AXIS_BITS) + 1);
        for (int d = 0; d < leads; d++) {
            matrix[c * leads + d] =
                fb_sat16(matrix[c * leads + d] - fb_round(along * axis[d], AXIS_BITS));
        }
    }
}

/* A triangle 16 ms wide and some 4 noise units tall, along a whitened axis, the way that the loud
 * instants mostly point. */
static void spike(const fb_noise *noise, int leads, const int16_t *axis, const int32_t *loud,
                  int32_t *template_q19)
{
    int32_t along = 0;
    for (int c = 0; c < leads; c++) {
        along += loud[c] * axis[c];
    }
    for (int c = 0; c < leads; c++) {
        int32_t top_q25 = fb_dot(noise->factor_q13 + FB_TRIANGLE(c), axis, (size_t)c + 1);
        int32_t half_q19 =
            fb_clamp(fb_floor(top_q25, 5) / noise->scale_q15[c], -MOST_HALF_Q19, MOST_HALF_Q19);
        for (int lag = 0; lag < FB_LAGS; lag++) {
            template_q19[lag * leads + c] =
                (2 - fb_abs(lag - FB_LAGS / 2)) * (along < 0 ? -half_q19 : half_q19);
        }
    }
}

void fb_search(const fb_scene *scene, int32_t *template_q19, fb_beats *path)
{
    const fb_window *window = &scene->window;
    const fb_noise *noise = &scene->work->noise;
    int16_t matrix[FB_ADAPTIVE_LEADS * FB_ADAPTIVE_LEADS];
    int32_t loud[FB_ADAPTIVE_LEADS];
    int32_t most_q8 = INT32_MIN;
    loud_directions(window, noise, matrix, loud);
    for (int i = 0; i < AXES && i < window->leads; i++) {
        int16_t axis[FB_ADAPTIVE_LEADS];
        int32_t spike_q19[FB_MOST_TAPS];
        take_axis(matrix, window->leads, axis);
        spike(noise, window->leads, axis, loud, spike_q19);
        fb_follow(scene, spike_q19, 1, path);
        if (path->evidence_q8 > most_q8) {
            most_q8 = path->evidence_q8;
            (void)fb_mean_beat(window, noise, path, FB_MOST_REACH, template_q19);
        }
    }
    fb_follow(scene, template_q19, 0, path);
    if (path->evidence_q8 > PROMISING_Q8 && path->evidence_q8 < AMPLE_Q8) {
        (void)fb_mean_beat(window, noise, path, 1, template_q19);
        fb_follow(scene, template_q19, 0, path);
    }
}
