/* Maternal template subtraction in one lead.
 *
 * The template is a running mean, so it stays within 16 bits (20 as Q4). Sums of products over the
 * QRS are 64-bit. The fitted correction is below 1.2 * 2^27, and a sum of magnitudes below 2^21. */
#include "../dsp/fixed.h"
#include "kernels.h"

#define BEATS 15
#define UNIT_GAIN_Q12 4096
#define GAIN_RANGE_Q12 819

/* The state's words: samples in 4 ms, beats seen, then the template as Q4. */
enum { SCALE, SEEN, MEAN_Q4 };

/* At 250 Hz. The QRS is the 48 ms on each side of the R peak. */
#define LENGTH 125
#define QRS_FIRST (FB_TEMPLATE_BEFORE_MS / 4 - 12)
#define QRS_LAST (FB_TEMPLATE_BEFORE_MS / 4 + 12)

fb_status fb_template_init(int32_t *state, unsigned fs_hz)
{
    fb_status status = fb_kernel_init(state, FB_TEMPLATE_WORDS(fs_hz) * sizeof *state, fs_hz, 1, 1);
    if (status == FB_OK) {
        state[SCALE] = (int32_t)(fs_hz / 250);
    }
    return status;
}

static int32_t mean_at(const int32_t *state, int i)
{
    return fb_round(state[MEAN_Q4 + i], 4);
}

int64_t fb_template_match(const int32_t *state, const int16_t *window_q15)
{
    const int scale = (int)state[SCALE];
    int64_t sum = 0;
    for (int i = QRS_FIRST * scale; i <= QRS_LAST * scale; i++) {
        int32_t product = mean_at(state, i) * window_q15[i];
        sum += product;
    }
    return sum;
}

/* The least-squares weight, in what the template leaves over the QRS, of itself or of its slope. */
static int32_t fit_q12(const int32_t *state, const int16_t *window_q15, int of_slope)
{
    const int scale = (int)state[SCALE];
    int64_t along = 0, energy = 1;
    unsigned bits, shift;
    for (int i = QRS_FIRST * scale; i <= QRS_LAST * scale; i++) {
        int32_t mean = mean_at(state, i);
        int32_t basis =
            of_slope ? fb_floor(mean_at(state, i + 1) - mean_at(state, i - 1), 1) : mean;
        int32_t product = (window_q15[i] - mean) * basis; /* at most (2^16 - 1) * 2^15 */
        int32_t square = basis * basis;
        along += product;
        energy += square;
    }
    along = along > energy ? energy : along < -energy ? -energy : along;
    bits = fb_bits((uint64_t)energy);
    shift = bits > 18 ? bits - 18 : 0;
    return (int32_t)fb_floor64(along, shift) * UNIT_GAIN_Q12 / (int32_t)fb_floor64(energy, shift);
}

static int32_t qrs_size(const int16_t *window_q15, int scale)
{
    int32_t sum = 1;
    for (int i = QRS_FIRST * scale; i <= QRS_LAST * scale; i++) {
        sum += fb_abs(window_q15[i]);
    }
    return sum;
}

unsigned fb_template_subtract(int32_t *state, int16_t *window_q15)
{
    const int scale = (int)state[SCALE], length = LENGTH * scale;
    const int32_t size = qrs_size(window_q15, scale);
    int32_t gain_q12, shift_q12, previous = 0;
    for (int i = 0; i < length && state[SEEN] == 0; i++) {
        state[MEAN_Q4 + i] = (int32_t)window_q15[i] * 16;
    }
    state[SEEN] = fb_min(state[SEEN] + 1, BEATS);
    gain_q12 = fb_clamp(fit_q12(state, window_q15, 0), -GAIN_RANGE_Q12, GAIN_RANGE_Q12);
    shift_q12 = fb_clamp(fit_q12(state, window_q15, 1), -UNIT_GAIN_Q12, UNIT_GAIN_Q12);
    for (int i = 0; i < length; i++) {
        int32_t mean = mean_at(state, i), error = window_q15[i] - mean;
        int32_t slope = i > 0 && i < length - 1 ? fb_floor(mean_at(state, i + 1) - previous, 1) : 0;
        window_q15[i] = fb_sat16(error - fb_round(gain_q12 * mean + shift_q12 * slope, 12));
        state[MEAN_Q4 + i] += 16 * error / state[SEEN];
        previous = mean;
    }
    return (unsigned)fb_max(0, 100 - 100 * qrs_size(window_q15, scale) / size);
}
